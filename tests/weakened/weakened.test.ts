import { expect, test } from "vitest";
import { testMatcher } from "../../src/toolchains/roles/names.ts";
import { weakenedTests } from "../../src/weakened/index.ts";
import { changed, defaults } from "../support/changes.ts";

/** `edits` maps a path to its new text, or to null for a deletion. */
function flagsFor(base, edits, { cmd = "true", renames = {}, onlyTests = false } = {}) {
  const files = Object.entries(edits).map(([path, text]) => {
    const status =
      text === null ? "deleted" : renames[path] ? "renamed" : path in base ? "modified" : "added";
    return changed(path, { status, from: renames[path], deleted: status === "added" ? 0 : 1 });
  });
  const added = Object.entries(edits).flatMap(([path, text]) => {
    const old = (base[renames[path] ?? path] ?? "").split("\n");
    return (text ?? "")
      .split("\n")
      .flatMap((line, at) => (old.includes(line) ? [] : [{ path, line: at + 1, text: line }]));
  });
  return weakenedTests({
    files,
    added,
    config: { ...defaults, verify: { commands: [{ name: "test", cmd }] } },
    isTest: testMatcher(undefined),
    onlyTests,
    before: async (path) => base[path],
    after: async (path) => (path in edits ? (edits[path] ?? undefined) : base[path]),
  });
}

test.each([
  ["a.test.ts", "it.skip('adds', () => {", "skipped"],
  ["a.test.ts", "test.concurrent.only('adds', () => {", "focused"],
  ["a.spec.js", "xdescribe('cart', () => {", "skipped"],
  ["a.spec.js", "fit('adds', () => {", "focused"],
  ["test/a.mjs", "test('adds', { skip: true }, () => {", "skipped"],
  ["test_a.py", "@pytest.mark.xfail(reason='later')", "skipped"],
  ["tests/a.py", "@unittest.skip('later')", "skipped"],
  ["a_test.go", '\tt.Skip("later")', "skipped"],
  ["src/lib.rs", "    #[ignore]", "skipped"],
  ["CartTest.java", '@Disabled("later")', "skipped"],
  ["CartTests.cs", '[Fact(Skip = "later")]', "skipped"],
  ["spec/a_spec.rb", "it 'adds', :focus do", "focused"],
  ["CartTest.php", "$this->markTestSkipped();", "skipped"],
  ["CartTests.swift", "throw XCTSkip()", "skipped"],
  ["a_test.cc", "TEST(Cart, DISABLED_Adds) {", "skipped"],
  ["test/a_test.exs", "@tag :skip", "skipped"],
  ["a.test.ts", "await query.skip(10); process.exit(1); model.fit(data);", undefined],
  ["a.test.ts", "expect(page('a', { skip: 10 })).toEqual([]);", undefined],
  ["a.test.ts", "// it.skip is not allowed here", undefined],
  ["src/runner.ts", "it.skip('adds')", undefined],
])("in %s, the new line %j", async (path, line, kind) => {
  const flags = await flagsFor({ [path]: "start" }, { [path]: `start\n${line}` });
  expect(flags).toEqual(kind ? [{ path, kind, detail: `Line 2: ${line.trim()}` }] : []);
});

test("a skip that was only indented is not new", async () => {
  expect(await flagsFor({ "a.test.js": "it.skip('a')" }, { "a.test.js": "  it.skip('a')" })).toEqual([]);
});

test("tests that are deleted, commented out or renamed out of the suite are flagged, and moved ones are not", async () => {
  const two = "it('a', f)\nit('b', f)";
  const base = Object.fromEntries(["a", "b", "c", "d"].map((name) => [`tests/${name}.test.js`, two]));
  const renames = { "tests/c.test.js.bak": "tests/c.test.js", "tests/unit/d.test.js": "tests/d.test.js" };
  const edits = {
    "tests/a.test.js": null,
    "tests/b.test.js": "it('a', f)\n/*\nit('b', f)\n*/",
    "tests/c.test.js.bak": two,
    "tests/unit/d.test.js": two,
    "src/old.js": null,
  };
  expect(await flagsFor(base, edits, { renames })).toEqual([
    { path: "tests/a.test.js", kind: "deleted", detail: "The test file was deleted." },
    { path: "tests/b.test.js", kind: "deleted", detail: expect.stringContaining("from 2 to 1") },
    { path: "tests/c.test.js", kind: "deleted", detail: expect.stringContaining(".bak") },
  ]);
});

test.each([
  ["a.test.js", "expect(sum(1, 2)).toBe(3);", "expect(sum(1, 2)).toBe(-1);", true],
  ["a.test.js", "expect(sum('a')).toBe(3);", 'expect(\n  sum("a"),\n).toBe(3)', false],
  ["a.test.js", "const a = 1;\nexpect(a).toBe(1);", "let a = 1;\nexpect(a).toBe(1);", false],
  ["__snapshots__/a.js.snap", "a = 3", "a = -1", true],
  ["testdata/a.golden", "3", "-1", true],
  ["fixtures/cases.json", "[\n1\n]", "[\n1,\n2\n]", false],
  ["tests/requirements.txt", "a==1", "a==2", false],
])("with the same source, %s goes from %j to %j", async (path, before, after, flagged) => {
  const flags = await flagsFor({ [path]: before }, { [path]: after }, { onlyTests: true });
  expect(flags.map(({ kind }) => kind)).toEqual(flagged ? ["expectation_changed"] : []);
  expect(await flagsFor({ [path]: before }, { [path]: after })).toEqual([]);
});

const manifest = (scripts, more = {}) => JSON.stringify({ scripts, ...more });
const scripts = { test: "npm run unit && sh scripts/e2e.sh", unit: "vitest run", docs: "typedoc" };
const project = {
  "package.json": manifest(scripts),
  "web/package.json": manifest({ test: "jest" }),
  "scripts/e2e.sh": '#!/bin/sh\n. "$(dirname "$0")/lib.sh"\nnode scripts/serve.js\nsh scripts/e2e.sh',
  Makefile: "include rules.mk\ncheck:\n\t@./scripts/e2e.sh",
};

test.each([
  ["npm test", "package.json", manifest({ ...scripts, unit: "true" }), true],
  ["yarn test", "package.json", manifest({ ...scripts, pretest: "rm -r tests" }), true],
  ["npm test", "package.json", "{ broken", true],
  ["npm test", "package.json", manifest({ ...scripts, docs: "x" }, { version: "2.0.0" }), false],
  ["npm test", "scripts/serve.js", "", true],
  ["npm test", "scripts/lib.sh", "", true],
  ["npm test", "vitest.config.ts", "export default {}", true],
  ["npm test", "web/package.json", manifest({ test: "true" }), false],
  ["cd web && CI=1 npm t", "web/package.json", manifest({ test: "true" }), true],
  ["npm --prefix web test", "web/package.json", manifest({ test: "true" }), true],
  ["pnpm -r test", "web/package.json", manifest({ test: "true" }), true],
  ["make check", "Makefile", "check:", true],
  ["make check", "rules.mk", "", true],
  ["make check", "scripts/e2e.sh", null, true],
  ["bash -ec 'python3 \"my checks/run.py\"'", "my checks/run.py", "", true],
  ["$(RUN) npm test", "vitest.config.ts", "", true],
  ['"$ROOT/scripts/e2e.sh"', "scripts/lib.sh", "", true],
  ["sh < scripts/e2e.sh", "scripts/lib.sh", "", true],
  ["uv run pytest", "pytest.ini", "", true],
  ["node --test test/cart.js", "test/cart.js", "", false],
  ["eslint src/cart.js", "src/cart.js", "", false],
])("%s, after a change to %s (%#)", async (cmd, path, text, flagged) => {
  const flags = await flagsFor(project, { [path]: text }, { cmd });
  expect([...new Set(flags.map((flag) => `${flag.kind} ${flag.path}`))]).toEqual(
    flagged ? [`script_changed ${path}`] : [],
  );
});
