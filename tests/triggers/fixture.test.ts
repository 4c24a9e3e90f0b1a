import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { modesOf } from "../../src/config/modes.ts";
import { configSchema } from "../../src/config/schema.ts";
import { readFixture } from "../../src/triggers/fixture.ts";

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

test.each([
  [undefined, "does not exist"],
  ["{", "is not JSON"],
  ['{"number": "4", "title": "a"}', "is wrong at number"],
])("the fixture %j is refused: it %s", async (content, why) => {
  await expect(read(content)).rejects.toMatchObject({ type: "usage", message: expect.stringContaining(why) });
});
