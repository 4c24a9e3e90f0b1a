import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Budget } from "../../src/evidence/budget.ts";
import { missedFaults } from "../../src/evidence/held-words.ts";
import { adds, sumOf, sumProject, testsOf, zero } from "./sum.ts";

const verify = { baseline: true, requireProof: true, mutants: 2, hunks: true };

/** It notes each of its runs. Only the first one on the fixed code is slow, and that is the suite's time. */
const neighbour = {
  neighbour: `const fs = require("fs");
  const [log, mark] = [process.env.HOME + "/runs", sum(1, 2) === 3 ? "fixed " : "buggy "];
  const isFirst = !fs.existsSync(log) || !fs.readFileSync(log, "utf8").includes("fixed");
  fs.appendFileSync(log, mark);
  if (isFirst && mark === "fixed ") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3100);`,
};

async function judged({ before, after, fix = "a + b", files = {} }, more = {}) {
  const project = await sumProject({
    files: { "test/sum.test.js": before, ...files },
    change: { "sum.js": sumOf(fix), "test/sum.test.js": after },
    verify: { ...verify, ...more },
  });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  return { record, runs: readFileSync(join(project.env.HOME, "runs"), "utf8").trim() };
}

test("in a slow suite, an old test runs once on each of the four trees, and no more", async () => {
  const { record, runs } = await judged(
    {
      before: testsOf({ ...neighbour, edited: "assert.equal(sum(3, 1), 2);" }),
      after: testsOf({ ...neighbour, edited: "assert.equal(sum(3, 1), 4);", ...adds }),
    },
    { mutants: 0 },
  );
  expect(record.result).toBe("success");
  expect(record.bot.tests).toMatchObject({ fixed: ["edited", "adds"], expectations_changed: ["edited"] });
  expect(runs).toBe("buggy fixed buggy fixed");
});

test("where the new test shows nothing by itself, an old one with new data still proves the fix", async () => {
  const table = { table: "for (const [a, b, c] of rows) assert.equal(sum(a, b), c);" };
  const { record } = await judged({
    before: testsOf({ ...neighbour, ...table }, "const rows = [[0, 0, 0]];"),
    after: testsOf({ ...neighbour, ...table, empty: "" }, "const rows = [[0, 0, 0], [1, 2, 3]];"),
  });
  expect([record.result, record.bot.tests.fixed]).toEqual(["success", ["table"]]);
  expect(record.bot.mutants.every(({ noticed }) => noticed)).toBe(true);
});

test("a new test that needs an old one to run first is not taken for proof when it fails alone", async () => {
  const first = { first: "globalThis.ready = true;" };
  const { record } = await judged(
    {
      before: testsOf({ ...neighbour, ...first }),
      after: testsOf({ ...neighbour, ...first, second: "assert.ok(globalThis.ready);" }),
    },
    { mutants: 0 },
  );
  expect([record.failure_categories, record.bot.tests.fixed]).toEqual([["unproven"], []]);
});

test("a new test that fails on the base only when it runs alone has fixed nothing, and holds nothing", async () => {
  const first = { first: "globalThis.other = 0;" };
  const second = "assert.equal(sum(1, globalThis.other ?? 2), 1 + (globalThis.other ?? 2));";
  const { record } = await judged(
    { before: testsOf({ ...neighbour, ...first }), after: testsOf({ ...neighbour, ...first, second }) },
    { mutants: 1 },
  );
  expect([record.failure_categories, record.bot.tests.fixed]).toEqual([["unproven"], []]);
  expect(record.bot.hunks).toEqual([{ path: "sum.js", line: 1, held: false }]);
});

test("an old test that notices a fault gets its second try without the slow one", async () => {
  const old = { ...neighbour, five: "assert.equal(sum(5, 0), 5);" };
  // The new test cannot tell `b + a` from `b - a`, and the old one can.
  const fromZero = "assert.equal(sum(0, 2), 2);";
  const { record, runs } = await judged(
    {
      before: testsOf(zero),
      after: testsOf({ ...zero, fromZero }),
      fix: "b + a",
      files: { "test/old.test.js": testsOf(old) },
    },
    { mutants: 1, trialSeconds: 120 },
  );
  expect(record.bot.mutants).toEqual([{ path: "sum.js", line: 1, noticed: true, fault: "`+` → `-`" }]);
  expect(runs).toBe("buggy fixed buggy");
});

test("a missed fault says so if the old tests had no time to notice it", () => {
  const missed = { path: "sum.js", line: 1, noticed: false, fault: "`5` → `6`" };
  expect(missedFaults([missed, { ...missed, old_tests_not_run: true }]).map(({ text }) => text)).toEqual([
    "The change's tests missed a fault planted here: `5` → `6`",
    "The change's tests missed a fault planted here, and there was no time for the other tests: `5` → `6`",
  ]);
});

test.each([
  ["a quick suite", { suite: 1000, spent: 2000 }, 10_500],
  ["a slow suite", { suite: 60_000, spent: 2000 }, 40_000],
  ["a comparison that has used it all", { suite: 60_000, spent: 120_000 }, 6000],
])("hunks and faults get what is left of the trials' time, after %s", (_, { suite, spent }, left) => {
  const comparison = { onChange: { result: { duration_ms: suite } }, trials: { spentMs: spent } };
  expect(new Budget({ trialSeconds: 12 }, [comparison]).totalMs).toBe(left);
});
