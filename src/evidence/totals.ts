import type { SuiteTotals, TestLists } from "../records/gate-results.ts";
import { testLists } from "../records/gate-results.ts";
import { failedIn, fails, type Status } from "../toolchains/formats/tests.ts";
import type { Comparison } from "./comparison.ts";

const MOST_NAMES = 500;

/** The tests of all commands together. */
export interface Totals {
  /** Undefined if no command gave results test by test. */
  tests?: TestLists;
  suite?: SuiteTotals;
  /** Tests that fail now and did not on the base, new ones included. */
  failing: string[];
}

export function totalsOf(comparisons: Comparison[], redact: (text: string) => string): Totals {
  const tested = comparisons.filter(({ lists }) => lists);
  if (tested.length === 0) return { failing: [] };

  /** With several commands, each name says whose test it is. */
  function named({ onChange }: Comparison, names: string[]): string[] {
    const prefix = tested.length > 1 ? `${onChange.command.name}: ` : "";
    return names.slice(0, MOST_NAMES).map((name) => redact(prefix + name));
  }
  function count(holds: (status: Status) => boolean): number {
    let total = 0;
    for (const { onChange } of tested)
      for (const status of onChange.tests?.values() ?? []) if (holds(status)) total += 1;
    return total;
  }

  const tests: TestLists = {
    fixed: [],
    broken: [],
    already_failing: [],
    flaky: [],
    vanished: [],
    expectations_changed: [],
  };
  const totals: SuiteTotals["totals"] = {};
  for (const list of testLists.keyof().options) {
    tests[list] = tested.flatMap((each) => named(each, each.lists?.[list] ?? []));
    totals[list] = tested.reduce((sum, { lists }) => sum + (lists?.[list].length ?? 0), 0);
  }
  const newlyFailing = ({ onChange, onBase }: Comparison) =>
    failedIn(onChange.tests).filter((name) => !fails(onBase?.tests?.get(name)));
  return {
    tests,
    suite: {
      passed: count((status) => status === "passed"),
      failed: count(fails),
      skipped: count((status) => status === "skipped"),
      totals,
    },
    failing: tested.flatMap((each) => named(each, newlyFailing(each))),
  };
}
