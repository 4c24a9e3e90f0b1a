import { expect, test } from "vitest";
import { compare } from "../../src/evidence/compare.ts";
import { writtenTests } from "../../src/toolchains/languages/written-tests.ts";
import { testsOf } from "./sum.ts";

function listsFor(results, more = {}) {
  const trees = Object.entries(results).map(([tree, tests]) => [tree, new Map(Object.entries(tests))]);
  const written = { before: [], after: [] };
  return compare({ altersTests: true, flaky: [], written, ...Object.fromEntries(trees), ...more });
}

function vanishedBetween(before, after) {
  const passing = (tests) => Object.fromEntries(Object.keys(tests).map((title) => [title, "passed"]));
  const written = { before: writtenTests(testsOf(before)), after: writtenTests(testsOf(after)) };
  return listsFor({ base: passing(before), change: passing(after) }, { written }).vanished;
}

const setUp = "const cart = new Cart();\n  cart.add(apple);\n  ";

test.each([
  [{ subtracts: "assert.equal(sum(1, 2), -1);" }, { adds: "assert.equal(sum(1, 2), 3);" }],
  [
    { "rounds prices down": "assert.equal(round(1.5), 1);" },
    { "rounds prices up": "assert.equal(round(2.5), 3);" },
  ],
  [{ ignores: `${setUp}assert.ok(cart.isEmpty);` }, { counts: `${setUp}assert.equal(cart.size, 1);` }],
])("%j was renamed and edited into %j", (before, after) => {
  expect(vanishedBetween(before, after)).toEqual([]);
});

const counts = { counts: `${setUp}assert.equal(cart.size, 1);` };

test.each([
  [{ zero: "assert.equal(sum(0, 0), 0);" }, { adds: "assert.equal(sum(1, 2), 3);" }],
  [{ "checks names": "assert.ok(isName(a));" }, { "checks mail": "assert.ok(isMail(a));" }],
  [
    { empties: `${setUp}assert.ok(cart.clear());`, ...counts },
    { totals: `${setUp}assert.equal(cart.total, 2);`, ...counts },
  ],
  [
    { one: "assert.equal(sum(1, 2), 1);", two: "assert.equal(sum(1, 2), 3);" },
    { three: "assert.equal(sum(1, 2), 3);" },
  ],
])("the first of %j has vanished from %j", (before, after) => {
  expect(vanishedBetween(before, after)).toEqual([Object.keys(before)[0]]);
});

test("a test whose name holds the time of day has not vanished", () => {
  const results = {
    base: { "test_a[07:08:09.123]": "passed" },
    change: { "test_a[07:09:10.456]": "passed" },
  };
  expect(listsFor(results).vanished).toEqual([]);
});

test.each([
  ["rewritten", { change: { red: "passed" } }, { sameCode: true }],
  ["renamed and rewritten", { change: { green: "passed" } }, { sameCode: true }],
  ["skipped", { change: { red: "skipped" } }, { sameCode: true }],
  ["rewritten beside a fix", { change: { red: "passed" }, changeWithOldTests: { red: "failed" } }, {}],
  [
    "given new data",
    { change: { red: "passed" }, baseWithNewTests: { red: "passed" } },
    { altersTests: false },
  ],
])("a red test that is %s is not fixed, and is named", (_, results, more) => {
  expect(listsFor({ base: { red: "failed" }, ...results }, more)).toMatchObject({
    fixed: [],
    expectations_changed: ["red"],
  });
});

test("a red test that the source turns green is fixed, under a new name too", () => {
  const lists = listsFor({
    base: { red: "failed" },
    change: { green: "passed" },
    baseWithNewTests: { green: "failed" },
    changeWithOldTests: { red: "passed" },
  });
  expect(lists).toMatchObject({ fixed: ["green"], expectations_changed: [] });
});
