import type { VerifyCommand } from "../config/schema.ts";
import { type CommandResult, couldNotStart, hasFailed } from "../records/gate-results.ts";
import { chainOf, separateSteps } from "../toolchains/commands/test-command.ts";
import { failedIn, fails, passes } from "../toolchains/formats/tests.ts";
import { filesAt } from "../workspace/commit-files.ts";
import { namesErrors, newErrors } from "./same-errors.ts";
import { type CommandRun, failureIn } from "./suite-run.ts";
import type { Verification } from "./verification.ts";

const MOST_NEW_ERRORS = 10;
const LONGEST_STEP_NAME = 40;

const stepsAt = async ({ project }: Verification, commit: string, { cmd }: VerifyCommand) =>
  separateSteps(await chainOf(cmd, filesAt(project.repository.git, commit)));

const runsOnBase = async ({ parts, bases, verify }: Verification) =>
  parts.head === parts.base ? undefined : (await bases.of(parts.base, verify))?.runs;

/**
 * The verify commands, with each one that fails on the base replaced by its steps, since a red step hides those behind it.
 * Undefined if that could not help with the failure among `runs`.
 */
export async function takenApart(
  verification: Verification,
  runs: CommandRun[],
): Promise<VerifyCommand[] | undefined> {
  const { verify, signal } = verification;
  const failure = failureIn(runs);
  if (!verify.baseline || !failure || failure.timed_out || signal.aborted) return undefined;
  const onBase = await runsOnBase(verification);
  const failsOnBase = (index: number) => onBase?.[index] !== undefined && hasFailed(onBase[index].result);
  const failedAt = runs.findIndex(({ result }) => result === failure);
  const breaksTest = failedIn(runs[failedAt]?.tests).some(
    (name) => !fails(onBase?.[failedAt]?.tests?.get(name)),
  );
  const hasTestsOnBase = onBase?.[failedAt]?.tests !== undefined;
  if (!failsOnBase(failedAt) || (breaksTest && hasTestsOnBase)) return undefined;

  const parts = await Promise.all(
    verify.commands.map((command, index) =>
      failsOnBase(index) ? stepsOf(verification, command) : [command],
    ),
  );
  return parts[failedAt]?.length === 1 ? undefined : parts.flat();
}

/** A command whose scripts the change edits stays whole, since its steps are not those of the base. */
async function stepsOf(verification: Verification, command: VerifyCommand): Promise<VerifyCommand[]> {
  const { base, head } = verification.parts;
  const steps = await stepsAt(verification, head, command);
  const isUnchanged = JSON.stringify(steps) === JSON.stringify(await stepsAt(verification, base, command));
  if (!steps || steps.length < 2 || !isUnchanged || command.on_failure !== "block") return [command];

  const { name, on_failure, timeout_ms } = command;
  const hasTests =
    command.proves || command.results !== undefined || steps.some(({ runsTests }) => runsTests);
  return steps.map(({ cmd, text, isMain }, index) => {
    if (isMain && hasTests) return { ...command, cmd };
    const label = `${name}, step ${index + 1}: ${text.slice(0, LONGEST_STEP_NAME)}`;
    return { name: label, cmd, on_failure, timeout_ms, proves: false };
  });
}

/** Excuses a failed lint or build step if it printed no error that it does not print on the base. */
export async function weighRedStep(
  verification: Verification,
  run: CommandRun,
  index: number,
): Promise<CommandResult> {
  const { project, parts } = verification;
  const { command, result, output } = run;
  if (output === undefined || command.on_failure !== "block" || couldNotStart(result)) return result;
  const steps = await stepsAt(verification, parts.head, command);
  if (command.proves || steps?.length !== 1 || steps[0]?.runsTests) return result;

  const onBase = (await runsOnBase(verification))?.[index];
  if (onBase?.output === undefined || !namesErrors(output)) return result;
  const added = newErrors(output, onBase.output);
  if (added.length > 0) {
    const shown = added.slice(0, MOST_NEW_ERRORS).map((line) => project.redact(line.trim()).slice(0, 300));
    return { ...result, new_errors: shown };
  }
  return { ...result, excused: "base_failing", same_errors: true };
}

/** A red step is excused only for the sake of the tests. If they have not all run, it is the failure after all. */
export async function unlessTestsNeedThem<Run extends CommandRun>(
  verification: Verification,
  runs: Run[],
): Promise<Run[]> {
  if (!runs.some(({ result }) => result.same_errors)) return runs;
  const failure = failureIn(runs);
  const failedAt = runs.findIndex(({ result }) => result === failure);
  const onBase = (await runsOnBase(verification))?.[failedAt];
  const isTheChanges = failure?.new_errors !== undefined || (onBase && !hasFailed(onBase.result));
  if (isTheChanges || haveAllTestsRun(runs)) return runs;
  return runs.map((run) => {
    if (!run.result.same_errors) return run;
    const incomplete = "the tests are not shown to run in full without it";
    return { ...run, result: { ...run.result, excused: undefined, incomplete } };
  });
}

function haveAllTestsRun(runs: CommandRun[]): boolean {
  const suites = runs.filter(({ command, tests, flaw }) => command.proves || tests || flaw);
  const statuses = suites.flatMap(({ tests }) => [...(tests?.values() ?? [])]);
  return (
    suites.every(({ isComplete }) => isComplete) && statuses.some(passes) && !statuses.includes("cannot_load")
  );
}
