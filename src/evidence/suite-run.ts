import { realpath } from "node:fs/promises";
import { dirname, join } from "node:path";
import { outputOf, type Shell } from "../checkout/command.ts";
import type { Checkout } from "../checkout/index.ts";
import type { Command, VerifyCommand } from "../config/schema.ts";
import { resultsSource } from "../config/schema.ts";
import { collectGarbageSooner } from "../processes/heap.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { blockingFailure, hasFailed } from "../records/gate-results.ts";
import { fullerCommand, overlooksFailures, whyIncomplete } from "../toolchains/commands/in-full.ts";
import {
  type Chain,
  chainOf,
  isPlain,
  soleFramework,
  speaksOfTests,
} from "../toolchains/commands/test-command.ts";
import { onlyChecks } from "../toolchains/commands/tools.ts";
import type { Results } from "../toolchains/formats/index.ts";
import { resultsReader, usualReports } from "../toolchains/formats/index.ts";
import { failedIn, passes } from "../toolchains/formats/tests.ts";
import { resultsOfStarts } from "../toolchains/hooks/starts.ts";
import { USUAL_WAITS, type Waits } from "../toolchains/hooks/waits.ts";
import { filesAt } from "../workspace/commit-files.ts";
import { fileSystemTime } from "../workspace/file-trees.ts";
import { defeatCaches, saysReplayed } from "./caches.ts";
import { installHooks, startsIn, startsInTree } from "./hooks.ts";
import { lingeringOf } from "./lingering.ts";
import { readReports } from "./reports.ts";
import { WholeOutput } from "./same-errors.ts";
import { wantsEvidence } from "./wanted.ts";

/** One verify command's run, with its results test by test if it gave any. */
export interface SuiteRun extends Pick<Results, "tests" | "flaw" | "flaky"> {
  result: CommandResult;
  /** It is shown to have reached every test of its framework. */
  isComplete?: boolean;
  /** Why that is not shown. */
  gap?: string;
  /** A command that would get further. */
  fuller?: string;
  /** Its failed tests were overlooked, and it then passed, so that they kept no step from running. */
  ranAllSteps?: boolean;
  /** It failed before a later step that runs tests too. */
  leftTestsBehind?: boolean;
  /** All that it printed, if it failed, named no test, and was not too long. It is not redacted. */
  output?: string;
}

export interface CommandRun extends SuiteRun {
  command: VerifyCommand;
}

export const failureIn = (runs: SuiteRun[]) => blockingFailure(runs.map(({ result }) => result));

const REPLAYED = "were replayed from a cache";
/** From here on, the results of runs that are no longer needed would take up most of our memory. */
const MANY_TESTS = 10_000;

/** Runs a verify command on the files as they are, reads its results, and asks whether they are all there. */
export async function runSuite(
  checkout: Checkout,
  command: VerifyCommand,
  { shell = checkout.shell, waits = USUAL_WAITS } = {},
): Promise<SuiteRun> {
  const { project, worktree } = checkout;
  const chain = await chainOf(
    command.cmd,
    filesAt(project.repository.git, worktree.commit ?? project.baseCommit),
  );
  const whole = new WholeOutput();
  const { result, results } = await runAndRead(checkout, { command, chain, shell, waits, whole });
  if (results.tests && results.tests.size >= MANY_TESTS) collectGarbageSooner();
  const output = outputOf(result);
  if (results.said) result.stdout_excerpt = project.redact(results.said);
  if (saysReplayed(output)) return { result, flaw: REPLAYED, gap: `its results ${REPLAYED}` };

  // Only an exit code of the framework's own can vouch for it.
  const isOverlooking = overlooksFailures(command.cmd);
  const hasOwnCode = isPlain(chain.step) && chain.after.length === 0 && !isOverlooking;
  if (!hasFailed(result) && hasOwnCode) mergeRepeats(results);
  const { tests, flaw, flaky } = results;
  const exitCode = exitCodeAfterLingering(chain, result, results);
  if (exitCode === 0) result.exit_code = 0;
  if (results.lingered) result.lingered = true;
  const gap = whyIncomplete(chain, results, { exitCode, output });
  const isRedStep = hasFailed(result) && !result.timed_out && !tests && !flaw;
  const stoppedAtFailure = failedIn(tests).length > 0 || (flaw && hasFailed(result) && !result.timed_out);
  return {
    result,
    tests,
    flaw,
    flaky,
    isComplete: gap === undefined,
    gap: gap && project.redact(gap),
    fuller: gap && stoppedAtFailure ? fullerCommand(chain, results) : undefined,
    ranAllSteps: isOverlooking && gap === undefined && !hasFailed(result),
    leftTestsBehind: hasFailed(result) && chain.after.some(speaksOfTests),
    output: isRedStep ? whole.without(await realpath(worktree.path)) : undefined,
  };
}

/** A framework is ended only after its last result, which then stands for its code. But no later step has run. */
function exitCodeAfterLingering(chain: Chain, result: CommandResult, { tests }: Results): number {
  if (!result.lingered || !tests) return result.exit_code;
  if (failedIn(tests).length > 0) return 1;
  const wasAllOfIt = chain.framework !== undefined && chain.after.length === 0;
  return wasAllOfIt ? 0 : result.exit_code;
}

interface Running {
  command: VerifyCommand;
  chain: Chain;
  shell: Shell;
  waits: Waits;
  whole: WholeOutput;
}

async function runAndRead(
  checkout: Checkout,
  { command, chain, shell, waits, whole }: Running,
): Promise<{ result: CommandResult; results: Results }> {
  const { project, worktree } = checkout;
  const { format, files } = resultsSource(command);
  const root = await realpath(worktree.path);
  const reports = files.length > 0 ? files : usualReports(format);
  const variables = await defeatCaches(worktree);
  const isHooked = command.results === undefined && wantsEvidence(project.config.verify);
  const how = { overlooksFailures: overlooksFailures(command.cmd), waits };
  const hooked = isHooked ? await installHooks(checkout, how) : undefined;
  const readsTree = reports.length > 0 || hooked?.hooks.some(({ reportsInTree }) => reportsInTree);
  const since = readsTree ? await fileSystemTime(dirname(worktree.path)) : 0;
  const reader = resultsReader(root, files.length > 0 ? "none" : format);
  const streams = { stdout: reader.stream(), stderr: reader.stream() };
  const result = await shell(command, {
    variables: [...variables, ...(hooked?.variables ?? [])],
    lingers: lingeringOf(chain, reader, { waits, hooked }),
    onOutput(stream, chunk) {
      streams[stream].push(chunk);
      whole.add(stream, chunk);
    },
  });
  for (const stream of Object.values(streams)) stream.flush();

  const printed = reader.end();
  const looksInFiles = reports.length > 0 && !printed.tests && !printed.flaw;
  let results = printed;
  if (looksInFiles) {
    const paths = (await worktree.filesMatching(reports)).map((path) => join(root, path));
    results = await readReports(paths, { root, since });
  }
  if (hooked) {
    const starts = [...(await startsIn(hooked)), ...(await startsInTree(worktree, hooked, since))];
    results = resultsOfStarts(starts, printed, soleFramework(chain)?.hook);
    if (!hasFailed(result)) result.exit_code = results.overlookedExitCode ?? 0;
  }
  const { tests, flaw, said } = results;
  if (result.timed_out)
    return { result, results: { said, flaw: tests || flaw ? "were cut off" : undefined } };
  const isOwed = command.results !== undefined && format !== "none";
  if (isOwed && !tests && !flaw) return { result, results: { flaw: "are missing" } };
  return { result, results };
}

/**
 * Two tests may share a title. But a framework that lists one as failed and then as passed, and exits with 0, has tried
 * the same test again.
 */
function mergeRepeats(results: Results): void {
  const { tests } = results;
  if (!tests) return;
  for (const name of failedIn(tests)) {
    const repeats: string[] = [];
    while (tests.has(`${name} (${repeats.length + 2})`)) repeats.push(`${name} (${repeats.length + 2})`);
    if (!passes(tests.get(repeats.at(-1) ?? name))) continue;
    for (const repeat of repeats) tests.delete(repeat);
    tests.set(name, "passed");
    results.flaky = [...(results.flaky ?? []), name];
  }
}

/** Those of the earlier commands that may have built something for a later one. A compiler may do so and still fail. */
export function buildersAmong(earlier: CommandRun[]): VerifyCommand[] {
  return earlier
    .filter(({ tests, result }) => !tests && (!hasFailed(result) || result.same_errors))
    .filter(({ command }) => !onlyChecks(command.name))
    .map(({ command }) => command);
}

/** Runs such commands. False if one fails that does not test anything itself. */
export async function build(shell: Shell, builders: (Command & { proves?: boolean })[]): Promise<boolean> {
  let isBuilt = true;
  for (const command of builders) if (hasFailed(await shell(command)) && !command.proves) isBuilt = false;
  return isBuilt;
}

/** Prepares a retry, which must not find what the first try wrote, such as a snapshot. False if that cannot be done. */
export async function startAfresh(
  checkout: Checkout,
  commit: string,
  earlier: CommandRun[],
): Promise<boolean> {
  if (await checkout.readyFor(commit)) return false;
  await build(checkout.shell, buildersAmong(earlier));
  await checkout.undoRewrites(commit);
  return true;
}
