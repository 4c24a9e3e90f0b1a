import { outputOf } from "../checkout/command.ts";
import { hasFailed, type Proof } from "../records/gate-results.ts";
import { clip } from "../text/clip.ts";
import { codeSpan } from "../text/fence.ts";
import { Problem } from "../text/problem.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import type { Comparison } from "./comparison.ts";
import type { Scope } from "./fault-trials.ts";
import type { TrialResult } from "./trial.ts";
import type { Verification } from "./verification.ts";

/** Stands for all the tests of a command that names none, and so has only its exit code. */
export const UNNAMED_TESTS = "";

/** The tests that ran and failed in a trial on the change, and that pass steadily without its edits. */
export function newlyFailed({ onChange, lists }: Comparison, trial: TrialResult): string[] {
  const { tests: known } = onChange;
  const flaky = lists?.flaky ?? onChange.flaky;
  const named = failedIn(trial.tests).filter(
    (name) => trial.tests?.get(name) === "failed" && !fails(known?.get(name)) && !flaky.includes(name),
  );
  if (known || named.length > 0) return named;
  return hasFailed(trial.result) && trial.outcome !== "could_not_load" ? [UNNAMED_TESTS] : [];
}

/** Such tests do not tell the change from the old code. That they notice a fault shows only that they run its line. */
export const passOnBase = (proofs: Proof[]) => proofs.every(({ outcome }) => outcome === "passes_on_base");

export function didNotLoad({ onChange }: Comparison, trial: TrialResult): boolean {
  return trial.outcome === "could_not_load" || (onChange.tests !== undefined && !trial.tests);
}

/** How long one fault or hunk is likely to take, over all the commands. */
export async function expectedMs(comparisons: Comparison[], scope: Scope): Promise<number> {
  let total = 0;
  for (const { faultTrials } of comparisons) total += await faultTrials.expectedMs(scope);
  return total;
}

/** True where no config has chosen: deliberate bugs then run confined, although nothing else does. */
export const confinesOnlyFaults = ({ project, checkout }: Verification) =>
  project.faultIsolation !== undefined && !checkout.isolation;

/** Where only faults are confined, the tests must pass confined without one. Otherwise the sandbox would "notice" them all. */
export async function whyNotConfinable(
  verification: Verification,
  comparisons: Comparison[],
): Promise<string | undefined> {
  if (!confinesOnlyFaults(verification)) return undefined;
  try {
    await verification.checkout.shellForFaults();
  } catch (error) {
    if (error instanceof Problem)
      return `${error.message} \`dangeresque doctor\` says more once \`init\` has run.`;
    throw error;
  }
  for (const comparison of comparisons) {
    const control = await comparison.faultTrials.run([]);
    const isBroken = control.outcome === "timed_out" || didNotLoad(comparison, control);
    if (!isBroken && newlyFailed(comparison, control).length === 0) continue;
    const name = codeSpan(comparison.onChange.command.name);
    const lastLine = outputOf(control.result).split("\n").at(-1) ?? "";
    return `${name} does not pass there: ${clip(lastLine, 200)}`;
  }
  return undefined;
}
