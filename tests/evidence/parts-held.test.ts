import { dirname, resolve } from "node:path";
import { expect, test } from "vitest";
import { describeRun } from "../../src/cli/describe-run.ts";
import { openParts } from "../../src/publish/sections/account.ts";
import { onPath } from "../rig/model/environment.ts";
import { sumOf, sumProject, testsOf, theFix, zero } from "./sum.ts";

const verify = { baseline: true, requireProof: true, mutants: 2, hunks: true };
const admin = (check) => `exports.remove = (user, id) => {\n${check}  return id;\n};\n`;
const start = (more) => `exports.start = (db) => {\n  db.open();\n${more}};\n`;

test("a deleted permission check and a call that clears a table are held by no test", async () => {
  const project = await sumProject({
    files: { "admin.js": admin('  if (!user.isAdmin) throw new Error("No");\n'), "start.js": start("") },
    change: { ...theFix, "admin.js": admin(""), "start.js": start('  db.run("DELETE FROM orders");\n') },
    verify,
  });
  const { record } = await project.implement();
  expect(record.result).toBe("success");
  expect(record.bot.hunks).toEqual([
    { path: "admin.js", line: 2, held: false },
    { path: "start.js", line: 3, held: false },
    { path: "sum.js", line: 1, held: true },
  ]);
  expect(record.bot.mutants.map(({ path }) => path)).toEqual(["sum.js"]);
  expect(project.model.passes.at(-1).prompt).toContain('{"path":"admin.js","line":2,"held":false}');
  expect(
    openParts(record, { repositoryUrl: "https://github.test/o/r", commit: "c0ffee" }).join("\n"),
  ).toMatch(
    /1 of 3 changes are held by a test.*Needs a look.*blob\/c0ffee\/admin\.js#L2\) No test fails.*start\.js#L3/s,
  );
  expect(describeRun(record)).toMatch(
    /1 of 3 changes are held by a test.*Needs a look\n +admin\.js:2 No test/s,
  );
});

test("a hunk that only an old test in another file holds is held, and a fault in it is noticed", async () => {
  const project = await sumProject({
    files: {
      "twice.js": 'exports.twice = (a) => require("./sum.js").sum(a, -a);\n',
      "test/twice.test.js": testsOf({ twice: 'assert.equal(require("../twice.js").twice(2), 4);' }),
    },
    change: { ...theFix, "twice.js": 'exports.twice = (a) => require("./sum.js").sum(a, a * 1);\n' },
    verify: { hunks: true, mutants: 2 },
  });
  const { record } = await project.implement("--no-review");
  expect(record.bot.hunks).toMatchObject([{ held: true }, { path: "twice.js", held: true }]);
  expect(record.bot.mutants).toMatchObject([{ noticed: true }, { path: "twice.js", noticed: true }]);

  record.bot.reruns = [{ title: "A fault", script: "true", outcome: "passes" }];
  expect(describeRun(record)).toContain("Reviewers' scripts 1 of 1");
});

test("a test that passes on the base too is no proof, although it notices a fault", async () => {
  const project = await sumProject({
    change: {
      "sum.js": sumOf("a - b * 1"),
      "test/sum.test.js": testsOf({ ...zero, subtracts: "assert.equal(sum(5, 2), 3);" }),
    },
    verify: { requireProof: true, mutants: 1 },
  });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.bot.mutants).toMatchObject([{ noticed: true }]);
  expect(record.bot.unproven).toEqual([
    "No test shows that the change works: no test fails without it and passes with it.",
  ]);
});

test.each([
  ["only an old test notices", "a - b * 1", "", ["unproven"]],
  ["the new test notices", "a - b", "assert.equal(triple(2), 6);", []],
])("with nothing but an exit code, a fault that %s", async (_, sum, check, categories) => {
  const script = (text) => `const assert = require("assert");\n${text}\n`;
  const project = await sumProject({
    files: { "test/old.js": script('assert.equal(require("../sum.js").sum(5, 2), 3);') },
    change: {
      "sum.js": sumOf(sum),
      "triple.js": check ? "exports.triple = (a) => a * 3;\n" : "exports.triple = undefined;\n",
      "test/new.js": script(`const { triple } = require("../triple.js");\n${check}`),
    },
    command: { cmd: "node test/old.js && { test ! -e test/new.js || node test/new.js; }" },
    verify: { requireProof: true, mutants: 1 },
  });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.bot.mutants).toMatchObject([{ noticed: true }]);
  expect(record.failure_categories).toEqual(categories);
});

function withNewName(source, body, mutants) {
  return sumProject({
    change: {
      "sum.js": `${sumOf("a - b")}${source}\n`,
      "test/sum.test.js": testsOf({ ...zero, doubles: body }).replace("{ sum }", "{ sum, double }"),
    },
    verify: { ...verify, mutants },
  });
}

const double = "exports.double = (a) => a * 2;";

test.each([
  ["only sees its type", double, 'assert.equal(typeof double, "function");', 1],
  ["calls it, and asserts nothing", "exports.double = () => {};", "double(2);", 1],
  ["asserts what no fault changes", double, "assert.notEqual(double(3), -1);", 2],
])("a new function whose test %s is unproven", async (_, source, body, mutants) => {
  const project = await withNewName(source, body, mutants);
  const { record, report } = await project.implement("--no-review", "--rounds", "1");
  expect(record.failure_categories).toEqual(["unproven"]);
  expect(record.bot.unproven.join()).toContain("only because a name is missing");
  expect(record.bot.tests.fixed).toEqual([]);
  expect(record.bot.hunks).toMatchObject([{ held: null }]);
  expect(report).not.toContain("detect the change");
});

test.each([
  ["a fault that it notices", 1, [{ noticed: true, fault: "an emptied body of `double`" }], []],
  ["its text, where no fault may be planted", 0, undefined, [expect.stringContaining("was not measured")]],
])("a new function with a real test is proven by %s", async (_, count, mutants, warnings) => {
  const project = await withNewName(double, "assert.equal(double(3), 6);", count);
  const { result, bot } = (await project.implement("--no-review")).record;
  expect({ result, bot, mutants: bot.mutants }).toMatchObject({
    result: "success",
    bot: { tests: { fixed: ["doubles"] }, hunks: [{ line: 2, held: true }], warnings },
    mutants,
  });
});

test.skipIf(!onPath("python3"))(
  "a new Python function is proven by a real test, which misses its name on the base",
  async () => {
    const cases = (more) =>
      `import unittest, adding\nclass Add(unittest.TestCase):\n    def test_old(self):\n        pass\n${more}`;
    const project = await sumProject({
      files: {
        "adding.py": "ONE = 1\n",
        "test_adding.py": cases(""),
        ".gitignore": "__pycache__\n.dangeresque/runs/\n",
      },
      change: {
        "adding.py": "ONE = 1\ndef double(a):\n    return a * 2\n",
        "test_adding.py": cases(
          "    def test_doubles(self):\n        self.assertEqual(adding.double(3), 6)\n",
        ),
      },
      command: { cmd: `${onPath("python3")} -m unittest -v` },
      verify: { ...verify, mutants: 1 },
    });
    const { record } = await project.implement("--no-review", "--rounds", "1");
    expect(record).toMatchObject({
      result: "success",
      bot: {
        mutants: [{ noticed: true, fault: "an emptied body of `double`" }],
        hunks: [{ line: 2, held: true }],
      },
    });
  },
);

test("a fix to types is proven by a test that fails the type check on the base", async () => {
  const types = (result) => `export declare function first<Item>(items: Item[]): ${result};\n`;
  const check = `${resolve("node_modules/.bin/tsc")} --noEmit --strict test/first.test-d.ts`;
  const imports = 'import { first } from "../first.js";\n';
  const project = await sumProject({
    files: { "first.d.ts": types("unknown"), "test/first.test-d.ts": `${imports}first([]);\n` },
    change: {
      "first.d.ts": types("Item"),
      "test/first.test-d.ts": `${imports}export const one: number = first([1]);\n`,
    },
    verify: {
      ...verify,
      commands: [
        { name: "types", cmd: check },
        { name: "test", cmd: "node --test test/sum.test.js", proves: true },
      ],
    },
  });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.result).toBe("success");
  expect(record.bot.proofs).toContainEqual({ name: "types", outcome: "fails_on_base", type_errors: 1 });
  expect(record.bot.hunks).toEqual([{ path: "first.d.ts", line: 1, held: true }]);
});

test.skipIf(!onPath("go"))("in Go, a test that only follows a new signature is no proof", async () => {
  const source = (type, body) => `package sum\n\nfunc Sum(a, b ${type}) ${type} {\n\treturn ${body}\n}\n`;
  const tests = (type) =>
    `package sum\n\nimport "testing"\n\nfunc TestSum(t *testing.T) {\n\tSum(${type}(1), ${type}(2))\n}\n`;
  const project = await sumProject({
    files: {
      "go.mod": "module sum\n\ngo 1.19\n",
      "sum.go": source("int", "a - b"),
      "sum_test.go": tests("int"),
    },
    change: { "sum.go": source("int64", "a + b"), "sum_test.go": tests("int64") },
    command: { cmd: "go test ./..." },
    verify: { requireProof: true, mutants: 1 },
  });
  project.env.PATH += `:${dirname(onPath("go"))}`;
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.failure_categories).toEqual(["unproven"]);
  expect(record.bot.proofs).toEqual([{ name: "test", outcome: "cannot_load" }]);
});

test.skipIf(!onPath("go"))("in Go, a test of a new field is proven by the line that uses it", async () => {
  const source = (field, body) =>
    `package shop\n\ntype Item struct {\n\tName string\n${field}}\n\nfunc Label(item Item) string {\n\treturn ${body}\n}\n`;
  const tests = (body) => `package shop\n\nimport "testing"\n\nfunc TestLabel(t *testing.T) {\n${body}}\n`;
  const project = await sumProject({
    files: {
      "go.mod": "module shop\n\ngo 1.19\n",
      "shop.go": source("", "item.Name"),
      "shop_test.go": tests(""),
    },
    change: {
      "shop.go": source("\tBrand string\n", "item.Brand + item.Name"),
      "shop_test.go": tests('\tif Label(Item{Brand: "a", Name: "b"}) != "ab" {\n\t\tt.Fail()\n\t}\n'),
    },
    command: { cmd: "go test ./..." },
    verify: { requireProof: true, mutants: 1 },
  });
  project.env.PATH += `:${dirname(onPath("go"))}`;
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.result).toBe("success");
  expect(record.bot.mutants).toMatchObject([{ fault: "the line as it was", noticed: true }]);
});
