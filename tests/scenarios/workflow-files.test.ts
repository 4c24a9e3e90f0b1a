import { readdirSync, readFileSync } from "node:fs";
import { registerLogger, validate } from "@actions/languageservice";
import { expect, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";

// The service logs its own crashes and then reports nothing.
registerLogger({ error: expect.unreachable, warn() {}, info() {}, log() {} });

let documents = 0;

/** The service remembers a document by its address, so each gets a new one. */
async function complaints(path: string, text = readFileSync(path, "utf8")) {
  const found = await validate(
    TextDocument.create(`file:///repository-${++documents}/${path}`, "yaml", 1, text),
  );
  return found.map(({ range, message }) => `${path}:${range.start.line + 1} ${message}`);
}

const workflows = readdirSync(".github/workflows").map((name) => `.github/workflows/${name}`);

test.each([...workflows, "action.yml"])(
  "GitHub's language service finds nothing wrong in %s",
  async (path) => {
    expect(await complaints(path)).toEqual([]);
  },
);

test("it would notice a misspelt job", async () => {
  const path = ".github/workflows/dangeresque.yml";
  const misspelt = readFileSync(path, "utf8").replace("needs.work.result", "needs.wrok.result");
  expect((await complaints(path, misspelt)).join()).toContain("wrok");
});
