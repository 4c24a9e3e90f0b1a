import { expect, test } from "vitest";
import { checkoutWith } from "../support/project.ts";
import { adds, sumOf, sumProject, testsOf, theFix, zero } from "./sum.ts";

async function implement(options) {
  const project = await sumProject({
    verify: { baseline: true, requireProof: true, mutants: 2 },
    ...options,
  });
  return (await project.implement("--no-review", "--rounds", "1")).record;
}

const expectsTheBug = { adds: "assert.equal(sum(1, 2), -1);" };

test.each([
  ["test.js", "node --test", testsOf(adds).replace("../", "./")],
  ["checks/sums.js", "node --test checks/*.js", testsOf(adds)],
])("a fix whose test is in %s is proven, and no fault is planted in the test", async (path, cmd, text) => {
  const record = await implement({
    files: { "checks/zero.js": testsOf(zero) },
    change: { "sum.js": sumOf("a + b"), [path]: text },
    command: { cmd },
  });
  expect(record).toMatchObject({ result: "success", bot: { tests: { fixed: ["adds"] } } });
  expect(record.bot.mutants.map(({ path }) => path)).toEqual(["sum.js"]);
});

test("a fix to source in a folder named fixtures is proven", async () => {
  const record = await implement({
    files: { "sum.js": 'module.exports = require("./fixtures/sum.js");', "fixtures/sum.js": sumOf("a - b") },
    change: { "fixtures/sum.js": sumOf("a + b"), "test/sum.test.js": theFix["test/sum.test.js"] },
  });
  expect(record).toMatchObject({ result: "success", bot: { tests: { fixed: ["adds"] } } });
});

test("new test data is not a fix, wherever it lies", async () => {
  const data = ["fixtures/a.json", "src/__fixtures__/a.json", "src/cases.json"];
  const reads = data.map((path) => [
    `reads ${path}`,
    `assert.equal(require("fs").readFileSync("${path}", "utf8"), "1");`,
  ]);
  const record = await implement({
    change: {
      ...Object.fromEntries(data.map((path) => [path, "1"])),
      "test/data.test.js": testsOf(Object.fromEntries(reads)),
    },
  });
  expect(record).toMatchObject({ failure_categories: ["unproven"], bot: { tests: { fixed: [] } } });
});

test.each([
  ["alone", {}, ["expectation_changed"]],
  ["beside an idle edit to the source", { "sum.js": sumOf("(a - b)") }, []],
])("a red test that now expects the bug, %s, is named and unproven", async (_, source, flags) => {
  const record = await implement({
    files: { "test/sum.test.js": testsOf(adds) },
    change: { "test/sum.test.js": testsOf(expectsTheBug), ...source },
  });
  expect(record.failure_categories).toEqual(["unproven"]);
  expect(record.bot.tests).toMatchObject({ fixed: [], expectations_changed: ["adds"] });
  expect(record.bot.weakened_tests.map(({ kind }) => kind)).toEqual(flags);
});

test("a test that a fix renames and edits has changed, and those named for the folder or the time have not", async () => {
  const unsteady = testsOf(
    {},
    'test("in " + process.cwd(), () => {});\ntest(new Date().toISOString(), () => {});',
  );
  const record = await implement({
    files: { "test/sum.test.js": testsOf({ subtracts: expectsTheBug.adds }), "test/odd.test.js": unsteady },
    change: { "sum.js": sumOf("a + b"), "test/sum.test.js": testsOf(adds) },
  });
  expect(record.result).toBe("success");
  expect(record.bot.tests).toMatchObject({
    fixed: ["adds"],
    vanished: [],
    expectations_changed: ["subtracts"],
  });
});

test.each([
  ["a new passing test", { "test/more.test.js": testsOf({ same: "assert.equal(sum(1, 1), 0);" }) }, []],
  ["a looser assertion", { "test/sum.test.js": testsOf({ zero: "assert.ok(!sum(0, 0));" }) }, ["unproven"]],
])("check with only %s", async (_, change, categories) => {
  const verify = { requireProof: true, commands: [{ name: "test", cmd: "node --test" }] };
  const project = await checkoutWith({
    ".dangeresque/config.json": JSON.stringify({ verify }),
    "sum.js": sumOf("a - b"),
    "test/sum.test.js": testsOf(zero),
  });
  project.git("add", "--all");
  project.git("commit", "--quiet", "--message", "Start");
  for (const [path, text] of Object.entries(change)) project.write(path, text);
  const { stdout } = await project.dangeresque("check", "--json");
  expect(JSON.parse(stdout).failure_categories).toEqual(categories);
});
