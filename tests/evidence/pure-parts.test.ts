import { expect, test } from "vitest";
import { faultsIn } from "../../src/evidence/faults.ts";
import { resultsReader } from "../../src/evidence/results/index.ts";
import { chainOf, remainder, selecting, withResults } from "../../src/evidence/runners.ts";

function read(text, size = 7) {
  const reader = resultsReader("/tree");
  const stream = reader.stream();
  for (let at = 0; at < text.length; at += size) stream.push(text.slice(at, at + size));
  stream.flush();
  const { tests, flaw } = reader.end();
  return tests ? Object.fromEntries(tests) : flaw;
}

const surefire = `<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="a.SumTest">
  <testcase name="adds &amp; more" classname="a.SumTest"><system-out><![CDATA[<testcase name="forged"/>]]></system-out></testcase>
  <testcase name="fails" classname="a.SumTest"><failure message="\x01 3"/></testcase>
  <testcase name="off" classname="a.SumTest"><skipped/></testcase>
  <testcase name="retried" classname="a.SumTest"><flakyFailure/></testcase>
  <testcase name="new" classname="a.SumTest"><error type="java.lang.NoClassDefFoundError"/></testcase>
</testsuite>`;

test.each([
  ["as it is", surefire],
  ["with a byte order mark and CRLF", `\uFEFF${surefire.replaceAll("\n", "\r\n")}`],
  ["on one line", surefire.replaceAll("\n", "")],
  ["after other output", `> build\n${surefire}\ndone`],
])("JUnit XML is read %s", (_, text) => {
  expect(Object.values(read(text))).toEqual(["passed", "failed", "skipped", "passed", "cannot_load"]);
  expect(read(text)).toHaveProperty(["a.SumTest > adds & more"]);
});

test.each([
  [surefire.slice(0, -20), "were cut off"],
  ["1..3\nok 1 a\n", "were cut off"],
  ["1..2\nok 1 a\nBail out!\n", "were cut off"],
  ["running 2 tests\ntest a ... ok\n", "were cut off"],
  ['{"Action":"run","Package":"p","Test":"TestA"}\n', "were cut off"],
  ["ok  \texample.com/sum\t0.1s\n", undefined],
  ["1..2\nok 1 a\nnot ok 2 a\n", { a: "passed", "a (2)": "failed" }],
  ["1..1\nok 1 a\n1..1\n\x1b[31mnot ok 1 b\x1b[0m\n", { a: "passed", b: "failed" }],
  ["ok 1 a\nok 2 b\n1..2\nok 1 c\n1..1\n", { a: "passed", b: "passed", c: "passed" }],
  [
    "TAP version 13\n# a\nok 1 equal\nok 2 equal\n# b\nnot ok 3 equal\n\n1..3\n# tests 3\n",
    { "a: equal": "passed", "a: equal (2)": "passed", "b: equal": "failed" },
  ],
  ["TAP version 13\n# port 4711\n# Subtest: a\nok 1 - a\n1..1\n", { a: "passed" }],
  ["TAP version 13\nok 1 a\n# took 3 ms\nok 2 b\n1..2\n", { a: "passed", b: "passed" }],
  ["TAP version 13\nok 1 - /tree/x y\nnot ok 2 - z # TODO\n1..2\n", { "x y": "passed", z: "skipped" }],
  [
    "running 1 test\ntest src/lib.rs - sum (line 3) ... ok\ntest result: ok.\n",
    { "src/lib.rs - sum": "passed" },
  ],
])("%j gives %j", (text, expected) => {
  expect(read(text)).toEqual(expected);
});

const withScripts = (scripts) => ({ read: async () => JSON.stringify({ scripts }) });
const path = 'export PATH="$PWD/node_modules/.bin:$PATH"';

test.each([
  ["node --import tsx --test 'test/**/*.ts'", {}, "node --import tsx --test 'test/a.test.js'"],
  [
    "npm test",
    { test: "eslint . && tsc && mocha -r setup.js test/ && size" },
    `${path} && tsc && mocha -r setup.js 'test/a.test.js'`,
  ],
  ["npm test -- --json", { test: "jest" }, `${path} && jest --json 'test/a.test.js'`],
  [
    "npm test -- -- --json",
    { test: "npm run unit", unit: "jest" },
    `${path} && ${path} && jest --json 'test/a.test.js'`,
  ],
  ["node --test | tee log", {}, undefined],
  ["make test", {}, undefined],
])("%s with %j runs one file as %s", async (cmd, scripts, expected) => {
  expect(selecting(await chainOf(cmd, withScripts(scripts)), ["test/a.test.js"])).toBe(expected);
});

test("the steps behind a script's runner are found", async () => {
  expect(remainder(await chainOf("npm test", withScripts({ test: "jest", posttest: "eslint ." })))).toBe(
    `${path} && eslint .`,
  );
});

test.each([
  ["cd web && pnpm test", { test: "jest" }, "cd web && pnpm test --json", "jest"],
  ["npm test", { test: "jest && eslint ." }, "npm test", undefined],
  [
    "npm test",
    { test: "npm run lint && npm run unit", lint: "xo", unit: "jest" },
    "npm test -- -- --json",
    "jest",
  ],
  [
    "npm test",
    { test: "npm run unit -- --ci", unit: "jest", posttest: "npm run size", size: "a && b" },
    "npm test -- --json",
    "jest",
  ],
  ["pnpm test", { test: "npm run unit", unit: "jest" }, "pnpm test -- --json", "jest"],
  ["npm test", { test: "yarn unit", unit: "jest" }, "npm test -- --json", "jest"],
  ["yarn test", { test: "yarn unit", unit: "jest" }, "yarn test --json", "jest"],
  ["yarn test", { test: "npm run unit", unit: "jest" }, "yarn test", undefined],
  ["npm test", { test: "npm run unit && xo", unit: "jest" }, "npm test", undefined],
  ["npm test", { pretest: "jest", test: "xo" }, "npm test", undefined],
  [
    "cd api && ./mvnw -B test",
    {},
    "cd api && ./mvnw -B test --fail-at-end",
    "api/**/target/*-reports/TEST-*.xml",
  ],
  [
    "gradle --no-daemon test",
    {},
    "gradle --no-daemon test --continue",
    "**/build/test-results/**/TEST-*.xml",
  ],
])("init gives %s with %j its results", async (cmd, scripts, expected, results) => {
  expect(await withResults({ name: "test", cmd }, withScripts(scripts))).toEqual({
    name: "test",
    cmd: expected,
    results,
  });
});

test.each([
  [
    "a.js",
    'if (a < 2) return "x + y"; // a + b',
    [
      'if (a >= 2) return "x + y"; // a + b',
      'if (!(a < 2)) return "x + y"; // a + b',
      'if (a < 3) return "x + y"; // a + b',
      'if (a < 2) return "Xx + y"; // a + b',
    ],
  ],
  ["a.py", "    if ready:", ["    if not (ready):"]],
  ["a.ts", "const a: Map<string, B> = (x) => x++;", []],
  ["a.js", 'import a from "b";', []],
  ["a.go", "func f(a *T) bool { return true }", ["func f(a *T) bool { return false }"]],
])("the faults in %s's line %s", (file, line, expected) => {
  expect(faultsIn(file, line, [1]).map(({ text }) => text)).toEqual(expected);
});
