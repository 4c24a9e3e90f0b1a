import type { VerifyCommand } from "../config/schema.ts";
import { hasFailed } from "../records/gate-results.ts";
import { failedIn, fails, passes } from "../toolchains/formats/tests.ts";
import type { Moves } from "./moved-tests.ts";
import type { SuiteRun } from "./suite-run.ts";

/** Each test that kills its process costs one. */
const MOST_FULLER_RUNS = 5;

/** Several runs of the same code as one. */
export interface Retried extends SuiteRun {
  flaky: string[];
  /** The command line that got furthest, if that is not the one in the config. */
  fullCmd?: string;
}

/** One verify command's run on the change. */
export interface OnChange extends Retried {
  command: VerifyCommand;
  /** Set if the change has moved an old red test to another place among those of its name. */
  moves?: Moves;
}

interface Retrying {
  /** Runs a command line on a fresh tree, or the usual one. Undefined if no such tree can be had. */
  again(cmd?: string): Promise<SuiteRun | undefined>;
  /** A failure that is known needs no second opinion. */
  isKnown(name: string): boolean;
}

/** A framework that stops at a failure may give no results at all. */
export const mayHaveFailedTests = ({ tests, fuller }: SuiteRun) =>
  failedIn(tests).length > 0 || fuller !== undefined;

/** Runs a failed suite again: until it has reached all its tests, and until each new failure has had a second try. */
export async function withRetries(first: SuiteRun, { again, isKnown }: Retrying): Promise<Retried> {
  let run: Retried = { ...first, flaky: first.flaky ?? [] };
  let failedBefore = new Set<string>();
  for (let count = 0; run.fuller && count < MOST_FULLER_RUNS; count++) {
    const next = await again(run.fuller);
    // With no earlier results to compare, a pass could not be pinned on a flaky test.
    if (!next?.tests || (!run.tests && failedIn(next.tests).length === 0)) break;
    failedBefore = new Set(failedIn(run.tests));
    const merged = run.tests ? mergeRetry(run, next) : { ...next, flaky: next.flaky ?? [] };
    run = { ...merged, fullCmd: run.fuller };
  }
  const needsRetry = failedIn(run.tests).some((name) => !isKnown(name) && !failedBefore.has(name));
  const last = needsRetry ? await again(run.fullCmd) : undefined;
  if (last) run = { ...mergeRetry(run, last), fullCmd: run.fullCmd };
  return { ...run, result: { ...run.result, cmd: first.result.cmd } };
}

/** The ` > (a=3)` of `test_sum.Sum.test_adds > (a=3)` */
const SUBTEST = / > [([].*$/;

function hasPassed({ tests, fuller }: SuiteRun, name: string): boolean {
  // A framework that stops early may list the tests that it never reached as passed, as Vitest does.
  if (fuller || !tests) return false;
  // Some frameworks name a subtest only when it fails.
  return passes(tests.get(name) ?? tests.get(name.replace(SUBTEST, "")));
}

/** Two runs of the same code as one. A test that failed in only one of them is flaky, and counts as passed. */
export function mergeRetry(first: SuiteRun, second: SuiteRun): Retried {
  const [before, again] = [first.tests, second.tests];
  if (!before || !again) return { ...first, flaky: first.flaky ?? [] };
  // A file that could not load is listed under its own name only while it cannot.
  const hasLoaded = (name: string) =>
    before.get(name) === "cannot_load" &&
    !again.has(name) &&
    failedIn(again).length === 0 &&
    !hasFailed(second.result);
  const flaky = new Set([
    ...(first.flaky ?? []),
    ...(second.flaky ?? []),
    ...failedIn(before).filter((name) => hasPassed(second, name) || hasLoaded(name)),
    ...failedIn(again).filter((name) => hasPassed(first, name)),
  ]);
  const tests = new Map(again);
  // A failure that the second run did not get to still stands.
  for (const name of failedIn(before)) if (!fails(tests.get(name))) tests.set(name, "failed");
  for (const name of flaky) tests.set(name, "passed");
  // A command that was told to overlook a failure exits with 0, but the one in the config does not.
  const wasOverlooked = failedIn(tests).length > 0 && !hasFailed(second.result);
  return { ...second, tests, flaky: [...flaky], result: wasOverlooked ? first.result : second.result };
}
