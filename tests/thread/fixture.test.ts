import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { modesOf } from "../../src/config/modes.ts";
import { configSchema } from "../../src/config/schema.ts";
import { readFixture } from "../../src/thread/fixture.ts";

const folder = mkdtempSync(join(tmpdir(), "dangeresque-fixture-"));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content?: string | Buffer) {
  const path = join(folder, content ? "issue.json" : "absent.json");
  if (content) writeFileSync(path, content);
  return readFixture(path, modesOf(configSchema.parse({})));
}

test("a fixture that PowerShell saved reads like a clean one", async () => {
  const comments = [
    { body: "**[staged TEST]** cover it", author: { login: "maria" } },
    { body: "**[dangeresque TEST]** done", author: { login: "maria" } },
    { body: "me too", author: null },
  ];
  const json = JSON.stringify({ number: 4, title: "合計", body: null, comments });
  expect(await read(Buffer.from(`\uFEFF${json}\r\n`, "utf16le"))).toMatchObject({
    title: "合計",
    body: "",
    comments: [
      { author: "maria", byWriter: true, staged: { mode: "TEST" } },
      { author: "ghost", body: "me too" },
    ],
  });
});

test("comments, a trailing comma and a quoted number change nothing", async () => {
  const typed = '{\n// From the tracker\n"number": "#4", "title": "It shows \uFFFD",\n}';
  expect(await read(typed)).toMatchObject({ number: 4, title: "It shows \uFFFD" });
});

test("a title is one line without control characters", async () => {
  const title = "\x1b[31mRed\x1b[0m\x07\ntotal";
  expect(await read(JSON.stringify({ number: 4, title }))).toMatchObject({ title: "Red total" });
});

test.each([
  [undefined, "does not exist"],
  ['{"number": 4\n"title": "a"}', "line 2: comma expected"],
  [Buffer.from('{"number": 4,\n"title": "Größe"}', "latin1"), "line 2: the text is neither UTF-8 nor UTF-16"],
  ['{"number": "four", "title": "a"}', "is wrong at number"],
])("a faulty fixture is refused (%#)", async (content, why) => {
  await expect(read(content)).rejects.toMatchObject({
    type: expect.stringMatching(/usage|config/),
    message: expect.stringContaining(why),
  });
});
