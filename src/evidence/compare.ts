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
  /** The change edits tests or examples, and no other code. */
  sameCode?: boolean;
  flaky: string[];
  stoppedEarly?: boolean;
  written: Written;
}

export function compare(trees: Trees): TestLists {
  const { change, base = new Map<string, Status>() } = trees;
  const flaky = new Set(trees.flaky);
  const steady = (names: string[]) => names.filter((name) => !flaky.has(name));
  return {
    fixed: steady(namesIn(change, (status, name) => passes(status) && failsWithoutChange(name, trees))),
    broken: steady(namesIn(change, (status, name) => fails(status) && passes(base.get(name)))),
    already_failing: steady(namesIn(change, (status, name) => fails(status) && fails(base.get(name)))),
    flaky: [...flaky],
    vanished: steady(lost(trees, passes, (status) => status !== "skipped")),
    expectations_changed: steady([...new Set([...contradicted(trees), ...silenced(trees)])]),
  };
}

function namesIn(tests: Tests | undefined, holds: (status: Status, name: string) => boolean): string[] {
  const names: string[] = [];
  for (const [name, status] of tests ?? []) if (holds(status, name)) names.push(name);
  return names;
}

function failsWithoutChange(name: string, trees: Trees): boolean {
  const { base, baseWithNewTests, changeWithOldTests, altersTests, sameCode } = trees;
  if (sameCode) return false;
  const asWritten = baseWithNewTests?.get(name);
  if (asWritten === "failed" || passes(asWritten)) return asWritten === "failed";
  // A test that was red on the base counts only if it was the source that turned it green.
  if (base?.get(name) !== "failed") return false;
  if (!altersTests) return true;
  if (!changeWithOldTests || fails(changeWithOldTests.get(name))) return false;
  return ![...changeWithOldTests.values()].includes("cannot_load");
}

type HasStatus = (status: Status) => boolean;

/** The tests that `had` a status on the base, and are now skipped, or missing with no renamed test that `mayStandIn`. */
function lost(trees: Trees, had: HasStatus, mayStandIn: HasStatus): string[] {
  const { base, change, stoppedEarly, written } = trees;
  const skipped = namesIn(base, (status, name) => had(status) && change.get(name) === "skipped");
  const stoppedLoading = failedIn(change).some(
    (name) => change.get(name) === "cannot_load" && !fails(base?.get(name)),
  );
  // Some frameworks list the tests that they did not reach as skipped.
  if (stoppedEarly) return [];
  if (stoppedLoading) return skipped;
  const missing = namesIn(base, (status, name) => had(status) && status !== "group" && !change.has(name));
  if (missing.length === 0) return skipped;
  const appeared = namesIn(change, (status, name) => mayStandIn(status) && !base?.has(name));
  return [...skipped, ...notRenamed(missing, appeared, written)];
}

/** The tests that passed on the base, and whose old version fails on the new code. */
function contradicted({ base, change, changeWithOldTests }: Trees): string[] {
  return namesIn(changeWithOldTests, (status, name) => {
    if (!fails(status) || fails(change.get(name))) return false;
    return passes(base?.get(name)) || (status === "cannot_load" && !base?.has(name));
  });
}

/** The tests that failed on the base, and stopped failing through an edit to the tests and not to the source. */
function silenced(trees: Trees): string[] {
  const { base, change, baseWithNewTests, changeWithOldTests, sameCode } = trees;
  const ranAndFailed = (status: Status) => status === "failed";
  const wouldStillFail = (name: string) => Boolean(sameCode) || fails(changeWithOldTests?.get(name));
  const turnedGreen = namesIn(base, (status, name) => ranAndFailed(status) && passes(change.get(name)));
  return [
    ...turnedGreen.filter((name) => wouldStillFail(name) || passes(baseWithNewTests?.get(name))),
    ...lost(trees, ranAndFailed, fails).filter(wouldStillFail),
  ];
}
