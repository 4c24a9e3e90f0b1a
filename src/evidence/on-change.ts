import type { VerifyCommand } from "../config/schema.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { blockingFailure, hasFailed } from "../records/gate-results.ts";
import { codeSpan, listed } from "../text/fence.ts";
import { chainOf, remainder } from "../toolchains/commands/test-command.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import { filesAt } from "../workspace/commit-files.ts";
import { type CommandRun, mergeRetry, runSuite, type SuiteRun, startAfresh } from "./suite-run.ts";
import type { Verification } from "./verification.ts";

/** One verify command's run on the change. */
export interface OnChange extends CommandRun {
  flaky: string[];
  /** The retry failed too, but only in flaky tests. */
  retryFailed?: boolean;
}

/** Runs the commands in order, up to the first that blocks. With `baseline`, failures that are not the change's do not. */
export async function runOnChange(verification: Verification): Promise<OnChange[]> {
  const { verify, signal } = verification;
  const done: OnChange[] = [];
  for (const command of verify.commands) {
    if (signal.aborted || blockingFailure(done.map(({ result }) => result))) break;
    const run = { ...(await runAndUndoRewrites(verification, command)), command, flaky: [] };
    const hasFailedTests = failedIn(run.tests).length > 0;
    done.push(verify.baseline && hasFailedTests ? await weighFailures(verification, run, done) : run);
  }
  return done;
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
  const { verify, parts, bases } = verification;
  const isBase = parts.head === parts.base;
  const onBase = isBase ? undefined : (await bases.of(parts.base, verify))?.runs[earlier.length];
  const run = failuresAreOld(first, onBase) ? first : await withRetry(verification, first, earlier);
  return { ...run, result: await excusing(verification, run, isBase ? run : onBase) };
}

const failuresAreOld = (run: SuiteRun, onBase: SuiteRun | undefined) =>
  failedIn(run.tests).every((name) => fails(onBase?.tests?.get(name)));

async function withRetry(
  verification: Verification,
  first: OnChange,
  earlier: OnChange[],
): Promise<OnChange> {
  const { checkout, parts, progress } = verification;
  const { command } = first;
  progress(`${command.name} again, to tell flaky tests from broken ones`);
  if (!(await startAfresh(checkout, parts.head, earlier))) return first;
  const second = await runAndUndoRewrites(verification, command);
  const retryFailed = failedIn(second.tests).length > 0;
  const { run, flaky } = mergeRetry(first, second);
  return { ...run, command, flaky, retryFailed };
}

/** Excuses a failed command if tests that are flaky or fail on the base explain all of its failure. */
async function excusing(
  verification: Verification,
  run: OnChange,
  onBase: SuiteRun | undefined,
): Promise<CommandResult> {
  const { result, tests, retryFailed, command } = run;
  const areOld = failuresAreOld(run, onBase);
  if (!hasFailed(result)) return areOld ? result : { ...result, tests_failed: true };

  const stillFails = failedIn(tests).length > 0;
  const isExplained = stillFails ? areOld && result.exit_code === onBase?.result.exit_code : retryFailed;
  if (!isExplained) return result;
  const rest = await runRemainder(verification, command);
  if (rest && hasFailed(rest)) return { ...rest, cmd: result.cmd };
  return { ...result, excused: stillFails ? "base_failing" : "flaky" };
}

/** Runs the steps that failed tests kept from running, such as a linter behind `&&`. */
async function runRemainder(
  verification: Verification,
  command: VerifyCommand,
): Promise<CommandResult | undefined> {
  const { project, parts } = verification;
  const cmd = remainder(await chainOf(command.cmd, filesAt(project.repository.git, parts.head)));
  if (!cmd) return undefined;
  return (await runAndUndoRewrites(verification, { ...command, cmd, results: "none" })).result;
}
