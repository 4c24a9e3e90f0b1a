import { expect, test } from "vitest";
import { newErrors } from "../../src/evidence/same-errors.ts";
import { adds, sumOf, sumProject, testsOf, theFix, zero } from "./sum.ts";

/** Complains of each `var` in the files of the root, with its place, as a linter does. */
const linter = `const fs = require("node:fs");
let count = 0;
for (const file of ["old.js", "sum.js"])
  fs.readFileSync(file, "utf8").split("\\n").forEach((line, at) => {
    if (line.startsWith("var ")) console.log(process.cwd() + "/" + file + ":" + (at + 1) + " no-var", ++count && "");
  });
console.log(count + " problems in " + Math.round(performance.now()) + "ms");
process.exit(count ? 1 : 0);`;
const redBase = { "style.js": linter, "old.js": "var old;\n" };
const scripts = (all) => ({ ...redBase, "package.json": JSON.stringify({ scripts: all }) });
const tests = { name: "test", cmd: "node --test", proves: true };
const lintThenTests = [{ name: "lint", cmd: "node style.js" }, tests];
const npmTest = [{ ...tests, cmd: "npm test" }];

async function judged({ commands, files = redBase, change, baseline = true }) {
  const project = await sumProject({ files, change, verify: { commands, baseline } });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  return { ...record, ...record.bot };
}

const places = [
  ["as a command of its own", { commands: lintThenTests }],
  ["in posttest", { commands: npmTest, files: scripts({ test: "node --test", posttest: "node style.js" }) }],
  ["before the tests", { commands: npmTest, files: scripts({ test: "node style.js && node --test" }) }],
];

test.each(places)(
  "a linter that is red on the base, %s, does not refuse a proven fix",
  async (_, project) => {
    const found = await judged({ ...project, change: { ...theFix, "old.js": "\n\nvar old;\n" } });
    expect(found).toMatchObject({
      result: "partial_success",
      failure_categories: ["base_failing"],
      tests: { fixed: ["adds"] },
      summary_block: expect.stringContaining("with the same errors as on the base"),
    });
  },
);

test.each(places)("a new error of that linter, %s, blocks and is named", async (_, project) => {
  const found = await judged({ ...project, change: { ...theFix, "sum.js": `var more;\n${sumOf("a + b")}` } });
  expect(found.result).toBe("failure");
  expect(found.error.message).toMatch(/these errors are new: .*sum\.js:1 no-var/);
});

test("a test that the change breaks is found behind the red linter", async () => {
  const found = await judged({
    ...places[2][1],
    change: { ...theFix, "sum.js": sumOf("a + b || 1") },
  });
  expect(found).toMatchObject({ result: "failure", tests: { broken: ["zero"] } });
});

test("a step that the change breaks is found behind the red linter", async () => {
  const commands = [{ name: "lint", cmd: "node style.js && node --check other.js" }, tests];
  const found = await judged({
    commands,
    files: { ...redBase, "other.js": "" },
    change: { ...theFix, "other.js": "(" },
  });
  expect(found.result).toBe("failure");
  expect(found.error.message).toContain("node --check other.js");
});

test("a red build that the tests need is the failure, and the base is named as its cause", async () => {
  const needsBuild = 'require("../built.js");';
  const found = await judged({
    commands: [{ name: "build", cmd: "node style.js" }, tests],
    files: { ...redBase, "test/sum.test.js": testsOf(zero, needsBuild) },
    change: { ...theFix, "test/sum.test.js": testsOf({ ...zero, ...adds }, needsBuild) },
  });
  expect(found.result).toBe("failure");
  expect(found.error.message).toMatch(/`build` exited with 1\. The cause is on the base/);
});

test.each([
  ["without baseline", { commands: lintThenTests, baseline: false }],
  ["for a change that no test proves", { commands: lintThenTests, change: { "sum.js": sumOf("a + b") } }],
  ["if it fails without a word", { commands: [{ name: "lint", cmd: "node style.js >/dev/null" }, tests] }],
])("the red linter blocks %s", async (_, project) => {
  expect(await judged(project)).toMatchObject({
    result: "failure",
    failure_categories: ["verification_failed"],
  });
});

test.each([
  ["a moved line", "a.ts(9,2): error TS2322: no", "a.ts(3,5): error TS2322: no", []],
  ["one error fewer", "a.js:1 x\n1 problem", "a.js:1 x\na.js:2 y\n2 problems", []],
  [
    "other quoted code",
    "a.py:2 E501\n 1 | new\n 2 | long\n   | ^^^^",
    "a.py:2 E501\n 1 | old\n 2 | long",
    [],
  ],
  ["colours and CRLF", "\u001b[31ma.js:1 x\u001b[0m\r\n", "a.js:1 x\n", []],
  ["more files read", "Checked 13 files in 1.2s", "Checked 12 files in 900ms", []],
  ["the same error once more", "a.js:1 x\na.js:7 x", "a.js:1 x", ["a.js:7 x"]],
  ["only a higher count", "Found 3 errors", "Found 2 errors", ["Found 3 errors"]],
  ["less coverage", "Coverage 70% is too low", "Coverage 80% is too low", ["Coverage 70% is too low"]],
  ["another rule", "a.py:1:1: E302", "a.py:1:1: E501", ["a.py:1:1: E302"]],
  ["a file with another number", "v2.js:1 x", "v1.js:1 x", ["v2.js:1 x"]],
])("with %s, the new errors are known", (_, output, onBase, expected) => {
  expect(newErrors(output, onBase)).toEqual(expected);
});
