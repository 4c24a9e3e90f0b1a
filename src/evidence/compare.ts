import type { TestLists } from "../records/gate-results.ts";
import type { Status, Tests } from "../toolchains/formats/tests.ts";
import { failedIn, fails, passes } from "../toolchains/formats/tests.ts";
import { notRenamed, type Written } from "./renames.ts";

/** One command's results on up to four trees. The last two may cover only the test files that changed. */
export interface Trees {
  change: Tests;
  base?: Tests;
  baseWithNewTests?: Tests;
  changeWithOldTests?: Tests;
  /** Whether the change alters tests that the base has. */
  altersTests: boolean;
  flaky: string[];
  stoppedEarly?: boolean;
  written: Written;
}

export function compare(trees: Trees): TestLists {
  const { change, base = new Map<string, Status>(), baseWithNewTests, changeWithOldTests } = trees;
  const flaky = new Set(trees.flaky);
  const steady = (tests: Tests | undefined, holds: (status: Status, name: string) => boolean) => {
    const names: string[] = [];
    for (const [name, status] of tests ?? []) if (holds(status, name) && !flaky.has(name)) names.push(name);
    return names;
  };
  const oldTestsLoad = ![...(changeWithOldTests?.values() ?? [])].includes("cannot_load");
  function failedWithout(name: string): boolean {
    const asWritten = baseWithNewTests?.get(name);
    if (asWritten === "failed" || passes(asWritten)) return asWritten === "failed";
    // A test that was red on the base counts only if it was the source that turned it green.
    const unaltered =
      !trees.altersTests || (changeWithOldTests && oldTestsLoad && !fails(changeWithOldTests.get(name)));
    return base.get(name) === "failed" && Boolean(unaltered);
  }
  const isLost = failedIn(change).some(
    (name) => change.get(name) === "cannot_load" && !fails(base.get(name)),
  );
  const missing =
    trees.stoppedEarly || isLost
      ? []
      : steady(base, (status, name) => status === "passed" && !change.has(name));
  const appeared =
    missing.length > 0 ? steady(change, (status, name) => status !== "skipped" && !base.has(name)) : [];
  return {
    fixed: steady(
      change,
      (status, name) =>
        passes(status) &&
        (fails(base.get(name)) || fails(baseWithNewTests?.get(name))) &&
        failedWithout(name),
    ),
    broken: steady(change, (status, name) => fails(status) && passes(base.get(name))),
    already_failing: steady(change, (status, name) => fails(status) && fails(base.get(name))),
    flaky: [...flaky],
    vanished: [
      ...steady(base, (status, name) => passes(status) && change.get(name) === "skipped"),
      ...notRenamed(missing, appeared, trees.written),
    ],
    expectations_changed: steady(
      changeWithOldTests,
      (status, name) =>
        fails(status) &&
        !fails(change.get(name)) &&
        (passes(base.get(name)) || (status === "cannot_load" && !base.has(name))),
    ),
  };
}
