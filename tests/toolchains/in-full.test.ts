import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fullerCommand, whyIncomplete } from "../../src/toolchains/commands/in-full.ts";
import { chainOf } from "../../src/toolchains/commands/test-command.ts";
import { resultsReader } from "../../src/toolchains/formats/index.ts";

const chain = (cmd, scripts = {}) => chainOf(cmd, { read: async () => JSON.stringify({ scripts }) });
const recorded = (name) => readFileSync(`tests/toolchains/recorded/${name}.txt`);

/** Each part is written to standard output, or else is `{ stderr }`. */
function read(...parts) {
  const reader = resultsReader("/tree");
  const [stdout, stderr] = [reader.stream(), reader.stream()];
  for (const part of parts) (part.stderr ? stderr : stdout).push(part.stderr ?? part);
  for (const stream of [stdout, stderr]) stream.flush();
  return reader.end();
}

test.each([
  ["mocha", "mocha --no-bail", 4],
  ["jest", "jest --json", 4],
  ["node-tap", "node --test", 4],
  ["node-spec", "node --test", 4],
  ["unittest", "python -m unittest -v", 3],
  ["pytest", "pytest --maxfail=0 --continue-on-collection-errors", 3],
  ["go", "go test -json -failfast=false", 3],
  ["cargo", "cargo test --no-fail-fast", 3],
])("the output of %s, cut at any byte, is never complete with fewer tests", async (name, cmd, count) => {
  const whole = recorded(name);
  const started = await chain(cmd);
  const isComplete = (results, exitCode) => !whyIncomplete(started, results, { exitCode, output: "" });
  expect(read(`${whole}`).tests.size).toBe(count);
  expect(isComplete(read(`${whole}`), 1)).toBe(true);

  const mistaken = [];
  for (let length = 0; length < whole.length; length++) {
    const results = read(`${whole.subarray(0, length)}`);
    const isTaken = [0, 1, 137].some((exitCode) => isComplete(results, exitCode));
    if (isTaken && results.tests.size < count) mistaken.push(length);
  }
  expect(mistaken).toEqual([]);
});

const redFirst = "not ok 1 a\nok 2 b\n1..2\n";
const redLast = "ok 1 a\nnot ok 2 b\n1..2\n";
const gradleSays = (heading) => `FAILURE: Build ${heading}.\n> There were failing tests. See the report`;

test.each([
  ["node test.js", redFirst, 1, "", undefined],
  ["bats test", "1..2\nok 1 a\nnot ok 2 b\n", 1, "", undefined],
  ["node test.js", redLast, 1, "", "no test passed after"],
  ["node test/a.js && node test/b.js", redFirst, 1, "", "an earlier step"],
  ["rm -rf test/output && node --test", redLast, 1, "", undefined],
  ["node --test", redFirst, 137, "", "ended from outside"],
  ["mocha", redFirst, 1, "", "Mocha may have stopped"],
  ["mocha --no-bail --bail", redFirst, 1, "", "Mocha may have stopped"],
  ['sh -c "cd web && mocha --no-bail"', redFirst, 1, "", "a tool or script"],
  ["make test", redFirst, 2, "", "a tool or script"],
  ["tox", redFirst, 1, "", "a tool or script"],
  ["turbo run test", redFirst, 1, "", "a tool or script"],
  ["pnpm -r exec node --test", redFirst, 1, "", "a tool or script"],
  ["pytest --maxfail=0 --continue-on-collection-errors", redFirst, 2, "", "another reason"],
  ["mvn test --fail-at-end", redFirst, 1, "", "Maven may have stopped"],
  ["mvn test -Dmaven.test.failure.ignore=true -Dsurefire.skipAfterFailureCount=0", redLast, 0, "", undefined],
  ["mvn test -Dmaven.test.failure.ignore=true -Dsurefire.skipAfterFailureCount=0", redLast, 1, "", "another"],
  ["./gradlew test --continue", redLast, 1, gradleSays("failed with an exception"), undefined],
  ["./gradlew test --continue", redLast, 1, gradleSays("completed with 2 failures"), "another reason"],
])("whether a failed run of %s is complete (%#)", async (cmd, printed, exitCode, output, why) => {
  const found = whyIncomplete(await chain(cmd), read(printed), { exitCode, output });
  expect(found).toEqual(why && expect.stringContaining(why));
});

test.each([
  ["npm test", { test: "mocha" }, "npm test -- --no-bail"],
  ["cd web && mocha -b 2>&1 | tee log; size", {}, "cd web && mocha 2>&1 --no-bail | tee log ; size"],
  ["(cd web && mocha -R tap)", {}, "(cd web && mocha -R tap --no-bail)"],
  ["vitest run --bail 1", {}, "vitest run --bail=0"],
  ["jest --bail 2 --json", {}, "jest --json --bail=0"],
  ["pytest -x --continue-on-collection-errors", {}, "pytest --continue-on-collection-errors --maxfail=0"],
  ["python -m unittest -vf", {}, "python -m unittest -v"],
  ["cargo test --workspace -- --nocapture", {}, "cargo test --workspace --no-fail-fast -- --nocapture"],
  ["go test -failfast ./... -args -a", {}, "go test ./... -failfast=false -args -a"],
  ["node --test", {}, undefined],
  ["npm test --workspaces", { test: "mocha" }, undefined],
])("%s with %j runs in full as %s", async (cmd, scripts, expected) => {
  expect(fullerCommand(await chain(cmd, scripts), {})).toBe(expected);
});

test("a second test that panics is left out beside the first", async () => {
  const started = await chain("go test -failfast=false -skip='^TestA$'");
  expect(fullerCommand(started, { fatalTest: "TestB/a.b" })).toContain("-skip='^TestA$|^TestB$/^a\\.b$'");
});

const printedByTest = "test tests/ui/a.rs ... ok\ntest tests/ui/b.rs ... ok\n";
const rustEnd = "test ui ... ok\ntest red ... FAILED\ntest result: FAILED. 1 passed; 1 failed; 0 ignored\n";

test.each([
  ["to standard error", { stderr: "test x ... ok\ntest y ... ok\n" }],
  ["among the results", printedByTest],
])("what a Rust test prints %s does not replace the real tests", (_, printed) => {
  const { tests } = read("running 2 tests\n", printed, rustEnd);
  expect(Object.fromEntries(tests)).toEqual({ ui: "passed", red: "failed" });
});

test("where such lines cannot be told from the real ones, there are no results", () => {
  expect(read("running 2 tests\ntest x ... ok\n", rustEnd).flaw).toContain("mixed");
});

const testcase = (name, inside = "", more = "") =>
  `<testcase classname="a.SumTest" name="${name}" ${more}>${inside}</testcase>`;
const goEvents = (action) => `{"Action":"${action}","Package":"p","Test":"TestA"}
{"Action":"output","Package":"p","Output":"FAIL\\n"}\n{"Action":"${action}","Package":"p"}\n`;

test.each([
  [testcase("a", "<flakyFailure/>"), ["passed"], 1],
  [testcase("a()", "<failure/>") + testcase("a()", "<failure/>") + testcase("a()"), ["passed"], 1],
  [testcase("a()", "<failure/>") + testcase("a()", "<failure/>"), ["failed"], 0],
  [testcase("[1] zero", "<failure/>") + testcase("[1] zero"), ["failed", "passed"], 0],
  [testcase("a", "", 'status="disabled"') + testcase("b", "", 'status="notrun"'), ["skipped", "skipped"], 0],
])("%s gives %j, of which %i are flaky", (cases, statuses, flakyCount) => {
  const { tests, flaky } = read(`<testsuite>${cases}</testsuite>`);
  expect([...tests.values()]).toEqual(statuses);
  expect(flaky).toHaveLength(flakyCount);
});

test("a Go test that passes when it is run again is flaky", () => {
  expect(read(goEvents("fail"), goEvents("pass")).flaky).toEqual(["p > TestA"]);
});

test("a task that Turborepo ended leaves a gap, and the other's results count", () => {
  const { tests, gap } = read(
    "@s/a:test: cache bypass, force executing 21ef\n@s/b:test: cache bypass, force executing a92d\n",
    "@s/a:test: not ok 1 - adds\n@s/b:test: ok 1 - zero\n@s/a:test: 1..1\n",
  );
  expect(Object.fromEntries(tests)).toEqual({ "@s/a:test > adds": "failed" });
  expect(gap).toBe("the results of @s/b:test were cut off");
});
