import { expect, test } from "vitest";
import { setupDiffers } from "../../src/checkout/setup.ts";
import { Git } from "../../src/workspace/git.ts";
import { projectForTest } from "../support/cli.ts";

const shop = (version, body) => `__version__ = "${version}"\n\ndef total(a, b):\n    return ${body}\n`;

test.each([
  [
    "an edit to the code in `__init__.py`",
    "pip install -e .",
    { "shop/__init__.py": shop("1", "a + b") },
    false,
  ],
  ["a new version there", "pip install -e .", { "shop/__init__.py": shop("2", "a - b") }, true],
  ["a new package", "pip install -e .", { "till/__init__.py": "" }, true],
  ["an edit to code that is copied", "pip install .", { "shop/__init__.py": shop("1", "a + b") }, true],
])("after %s, `%s` has to run again or not", async (_, cmd, change, expected) => {
  const project = await projectForTest({ files: { "shop/__init__.py": shop("1", "a - b") } });
  const from = project.git("rev-parse", "HEAD").trim();
  project.commit(change);
  const opened = { repository: { git: new Git(project.root, project.env) }, config: { setup: [{ cmd }] } };
  expect(await setupDiffers(opened, { from, to: "HEAD" })).toBe(expected);
});
