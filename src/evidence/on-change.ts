import type { VerifyCommand } from "../config/schema.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { codeSpan, listed } from "../text/fence.ts";
import { canRunRemainder, chainOf, remainder } from "../toolchains/commands/test-command.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import { filesAt } from "../workspace/commit-files.ts";
import { CommandTrials } from "./command-trials.ts";
import { CrossedTrials } from "./crossed-trials.ts";
import { afterMoves, likelyMoves, type Moves } from "./moved-tests.ts";
import { unlessTestsNeedThem, weighRedStep } from "./red-steps.ts";
import { mayHaveFailedTests, type OnChange, withRetries } from "./retries.ts";
import { failureIn, runSuite, type SuiteRun, startAfresh } from "./suite-run.ts";
import type { Verification } from "./verification.ts";

/** Runs the commands in order, up to the first that blocks. With `baseline`, failures that are not the change's do not. */
export async function runOnChange(verification: Verification): Promise<OnChange[]> {
  const { verify, signal } = verification;
  const done: OnChange[] = [];
  for (const command of verify.commands) {
    if (signal.aborted || failureIn(done)) break;
    verification.checkout.announce(verify.commands, done.length, "on the change");
    const first = await runAndUndoRewrites(verification, command);
    const run = { ...first, command, flaky: first.flaky ?? [] };
    if (!verify.baseline || signal.aborted) done.push(run);
    else if (mayHaveFailedTests(run)) done.push(await weighFailures(verification, run, done));
    else done.push({ ...run, result: await weighRedStep(verification, run, done.length) });
  }
  return unlessTestsNeedThem(verification, done);
}

async function runAndUndoRewrites(
  { checkout, parts, warn }: Verification,
  command: VerifyCommand,
): Promise<SuiteRun> {
  const run = await runSuite(checkout, command);
  const rewritten = await checkout.undoRewrites(parts.head);
  if (rewritten.length > 0)
    warn(`The verify command ${codeSpan(command.name)} rewrote ${listed(rewritten)}. That was undone.`);
  return run;
}

/** Tells the failures that are flaky, or old, from those that the change causes. */
async function weighFailures(
  verification: Verification,
  first: OnChange,
  earlier: OnChange[],
): Promise<OnChange> {
  const { verify, parts, bases, checkout, progress } = verification;
  const { command } = first;
  const isBase = parts.head === parts.base;
  const onBase = isBase ? undefined : (await bases.of(parts.base, verify))?.runs[earlier.length];
  let lastHadFailures = failedIn(first.tests).length > 0;
  const run = await withRetries(first, {
    isKnown: (name) => fails(onBase?.tests?.get(name)),
    async again(cmd) {
      progress(
        `${command.name} again, to ${cmd ? "reach all its tests" : "tell flaky tests from broken ones"}`,
      );
      if (!(await startAfresh(checkout, parts.head, earlier))) return undefined;
      const next = await runAndUndoRewrites(verification, { ...command, cmd: cmd ?? command.cmd });
      if (next.tests) lastHadFailures = failedIn(next.tests).length > 0;
      return next;
    },
  });
  const compared = isBase ? run : onBase;
  const moves = await confirmedMoves(verification, { ...run, command }, earlier, compared);
  const oldTests = afterMoves(compared?.tests, moves);
  const areOld = failedIn(run.tests).every((name) => fails(oldTests?.get(name)));
  if (!hasFailed(run.result))
    return { ...run, command, moves, result: areOld ? run.result : { ...run.result, tests_failed: true } };
  // A run with no failed test has failed for some other reason.
  const mayBeExcused = areOld && run.tests && (lastHadFailures || failedIn(run.tests).length > 0);
  return {
    ...run,
    command,
    moves,
    result: mayBeExcused ? await excusing(verification, command, run, compared) : run.result,
  };
}

/**
 * A change that mends one test and breaks its namesake looks like a move too. The base's tests tell the two apart:
 * they keep their places, so on the new code each must end as it did on the base.
 */
async function confirmedMoves(
  verification: Verification,
  run: OnChange,
  earlier: OnChange[],
  onBase: SuiteRun | undefined,
): Promise<Moves | undefined> {
  const { checkout, parts, progress } = verification;
  const before = onBase?.tests;
  if (!before || !run.tests) return undefined;
  const moves = likelyMoves(before, run.tests);
  if (moves.size === 0) return undefined;
  progress(`${run.command.name} with the base's tests, to tell apart those of one name`);
  const trials = new CommandTrials(verification, [...earlier, run], run);
  const old = await new CrossedTrials(verification, trials).oldTestsOnChange();
  const isReady = await startAfresh(checkout, parts.head, earlier);
  const endAlike = [...moves.keys()].every((name) => old.run.tests?.get(name) === before.get(name));
  return isReady && endAlike ? moves : undefined;
}

/** Excuses a command whose failed tests are all flaky or old, if it is shown that nothing else is wrong. */
async function excusing(
  verification: Verification,
  command: VerifyCommand,
  run: SuiteRun,
  onBase: SuiteRun | undefined,
): Promise<CommandResult> {
  const { project, parts } = verification;
  const { result } = run;
  if (!run.isComplete) return { ...result, incomplete: run.gap };
  const stillFails = failedIn(run.tests).length > 0;
  const excused = stillFails ? "base_failing" : "flaky";
  if (run.ranAllSteps) return { ...result, excused };
  if (stillFails && !(onBase && endsAlike(run, onBase))) return result;

  // Failed tests keep later steps from running, such as a linter behind `&&`.
  const chain = await chainOf(command.cmd, filesAt(project.repository.git, parts.head));
  if (!canRunRemainder(chain))
    return { ...result, incomplete: "its later steps cannot be run by themselves" };
  const cmd = remainder(chain);
  const rest = cmd && (await runAndUndoRewrites(verification, { ...command, cmd, results: "none" })).result;
  if (rest && hasFailed(rest)) return { ...rest, cmd: result.cmd };
  return { ...result, excused };
}

/** Some frameworks exit with the number of their failures, which a fix makes smaller and a flaky test larger. */
function endsAlike(run: SuiteRun, onBase: SuiteRun): boolean {
  const countsFailures = ({ result, tests, flaky = [] }: SuiteRun) => {
    const surplus = result.exit_code - failedIn(tests).length;
    return surplus >= 0 && surplus <= flaky.length;
  };
  if (run.result.exit_code === onBase.result.exit_code) return true;
  return countsFailures(run) && (countsFailures(onBase) || onBase.result.lingered === true);
}
