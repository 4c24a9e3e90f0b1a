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

const issueWith = (parts) => read(JSON.stringify({ number: 4, title: "a", ...parts }));

test.each([
  ["the body holds 5,000,000 bytes. GitHub takes at most 262,144", { body: "a".repeat(5e6) }],
  ["the title holds 1,025 bytes", { title: "a".repeat(1025) }],
  ["comment 2 holds 262,145 bytes", { comments: [{ body: "a" }, { body: "a".repeat(262_145) }] }],
  ["The limit is 400,000", { comments: Array(7).fill({ body: `**[staged TEST]** ${"a".repeat(60_000)}` }) }],
])("a fixture that is too large is refused: %s", async (why, parts) => {
  await expect(issueWith(parts)).rejects.toMatchObject({
    message: expect.stringContaining(why),
    suggestion: expect.stringMatching(/^(Shorten|Remove)/),
  });
});

test("the largest issue that GitHub takes is read", async () => {
  const parts = { title: "🌈".repeat(256), body: "🌈".repeat(65_536) };
  expect(await issueWith(parts)).toMatchObject(parts);
});
