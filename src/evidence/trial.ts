import { utimes } from "node:fs/promises";
import { join } from "node:path";
import { outputOf, type Shell } from "../checkout/command.ts";
import type { Checkout } from "../checkout/index.ts";
import { ServiceFailure } from "../checkout/services.ts";
import type { Command, VerifyCommand } from "../config/schema.ts";
import { hasFailed } from "../records/gate-results.ts";
import { unrunAmong } from "../toolchains/commands/chosen-tests.ts";
import { failedIn, fails, passedIn, type Tests } from "../toolchains/formats/tests.ts";
import { SHORT_WAITS, USUAL_WAITS } from "../toolchains/hooks/waits.ts";
import { saysDoesNotLoad, saysDoesNotParse } from "../toolchains/languages/load-errors.ts";
import { commitEdits, type Edit } from "../workspace/commit-edits.ts";
import { build, runSuite, type SuiteRun } from "./suite-run.ts";

/** One run of chosen tests on an edited tree. */
export interface Trial {
  /** The commit that the edits are made to. */
  on: string;
  edits: Edit[];
  /** Runs the chosen tests. */
  command: VerifyCommand;
  /** Earlier commands, which may build what the tests need. */
  builders: Command[];
  /** The tests that fail without the edits too, and so say nothing about whether the edits load. */
  known?: Tests;
  /** Set-up is not run on the edits, whatever it reads. */
  keepsSetup?: boolean;
  /** The edits are a deliberate bug. The tests may have to be confined. */
  isFault?: boolean;
  /** An earlier trial has shown that the framework does not exit after a failure. */
  isKnownToLinger?: boolean;
}

/**
 * `complete`: every chosen test has a result. `incomplete`: there is an exit code, and at most some results.
 * `could_not_load`: the code or the tests did not install, compile or load. `timed_out`: the command was ended.
 */
export type TrialResult =
  | (BuiltRun & { outcome: "complete"; tests: Tests })
  | (BuiltRun & { outcome: "incomplete" | "could_not_load" | "timed_out" });

interface BuiltRun extends SuiteRun {
  /** False if an earlier command failed, so that the tests may have run on stale output. */
  isBuilt?: boolean;
}

/** Runs a trial. Afterwards the checkout holds `home` again, with nothing in it that the trial wrote. */
export async function runTrial(checkout: Checkout, home: string, trial: Trial): Promise<TrialResult> {
  const { on, edits, isFault } = trial;
  const { repository } = checkout.project;
  const tree = edits.length > 0 ? await commitEdits(repository, { parent: on, edits, message: "Trial" }) : on;
  const shell = isFault ? await checkout.shellForFaults() : checkout.shell;
  try {
    const failure = await checkout.readyFor(tree, { setUpFrom: trial.keepsSetup ? on : tree });
    if (failure) return { outcome: "could_not_load", result: failure };
    if (isFault) await postdate(checkout, edits);
    return await runTests(checkout, shell, trial);
  } catch (error) {
    // The tests that failed for want of a service say nothing about the edits.
    if (error instanceof ServiceFailure) return { outcome: "could_not_load", result: error.result };
    throw error;
  } finally {
    await checkout.putBack(home);
  }
}

async function runTests(
  checkout: Checkout,
  shell: Shell,
  { command, builders, known, isKnownToLinger }: Trial,
): Promise<TrialResult> {
  const isBuilt = await build(shell, builders);
  const run = await runSuite(checkout, command, {
    shell,
    waits: isKnownToLinger ? SHORT_WAITS : USUAL_WAITS,
  });
  return { ...withOutcome(run, { known, isBuilt }), isBuilt };
}

export function withOutcome(
  run: SuiteRun,
  { known, isBuilt = true }: { known?: Tests; isBuilt?: boolean },
): TrialResult {
  const { result, tests, isComplete } = run;
  if (result.timed_out) return { ...run, outcome: "timed_out" };
  if (tests) {
    const isLost = failedIn(tests).some(
      (name) => tests.get(name) === "cannot_load" && !fails(known?.get(name)),
    );
    if (isLost) return { ...run, outcome: "could_not_load" };
    return isComplete ? { ...run, tests, outcome: "complete" } : { ...run, outcome: "incomplete" };
  }
  const output = outputOf(result);
  const isBroken = !isBuilt || saysDoesNotLoad(output) || saysDoesNotParse(output);
  return { ...run, outcome: hasFailed(result) && isBroken ? "could_not_load" : "incomplete" };
}

/** Whether every test that passes on the change has a result in the trial too. */
export function ranEveryTest(onChange: SuiteRun, trial: TrialResult): boolean {
  return unrunAmong(passedIn(onChange.tests), trial.tests).length === 0;
}

let secondsAhead = 0;

/** A compiler's cache outside the tree may take a file of the same size and second for the one that it has seen. */
async function postdate({ worktree }: Checkout, edits: Edit[]): Promise<void> {
  secondsAhead = (secondsAhead + 2) % 120;
  const later = new Date(Date.now() + 1000 * secondsAhead);
  for (const edit of edits)
    if ("path" in edit && (await worktree.isPlainFile(edit.path)))
      await utimes(join(worktree.path, edit.path), later, later);
}
