import { constants } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Shell } from "../checkout/command.ts";
import type { Checkout } from "../checkout/index.ts";
import type { Command, VerifyCommand } from "../config/schema.ts";
import { resultsSource } from "../config/schema.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { onlyChecks } from "../toolchains/commands/tools.ts";
import type { Results } from "../toolchains/formats/index.ts";
import { resultsReader, usualReports } from "../toolchains/formats/index.ts";
import { failedIn, fails, passes } from "../toolchains/formats/tests.ts";
import { fileSystemTime } from "../workspace/file-trees.ts";

/** One verify command's run, with its results test by test if it gave any. */
export interface SuiteRun extends Omit<Results, "said"> {
  result: CommandResult;
}

export interface CommandRun extends SuiteRun {
  command: VerifyCommand;
}

const MOST_REPORT_BYTES = 256 * 1024 * 1024;

/** Runs a verify command on the files as they are, and reads its results. */
export async function runSuite(
  checkout: Checkout,
  command: VerifyCommand,
  shell = checkout.shell,
): Promise<SuiteRun> {
  const { project, worktree } = checkout;
  const { format, files } = resultsSource(command);
  const root = await realpath(worktree.path);
  const reports = files.length > 0 ? files : usualReports(format);
  const since = reports.length > 0 ? await fileSystemTime(dirname(worktree.path)) : 0;
  const reader = resultsReader(root, files.length > 0 ? "none" : format);
  const streams = { stdout: reader.stream(), stderr: reader.stream() };
  const result = await shell(command, { onOutput: (stream, chunk) => streams[stream].push(chunk) });
  for (const stream of Object.values(streams)) stream.flush();

  const printed = reader.end();
  const looksInFiles = reports.length > 0 && !printed.tests && !printed.flaw;
  const { said, ...found } = looksInFiles
    ? await readReports(root, await worktree.filesMatching(reports), since)
    : printed;
  if (said) result.stdout_excerpt = project.redact(said);
  if (result.timed_out) return { result, flaw: found.tests || found.flaw ? "were cut off" : undefined };
  const isOwed = command.results !== undefined && format !== "none";
  if (isOwed && !found.tests && !found.flaw) return { result, flaw: "are missing" };
  return { result, ...found };
}

/** Those of the earlier commands that may have built something for a later one. */
export function buildersAmong(earlier: CommandRun[]): VerifyCommand[] {
  return earlier
    .filter(({ tests, result, command }) => !tests && !hasFailed(result) && !onlyChecks(command.name))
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

/** Reads the reports that were written after `since`. A link is no report: through one, any file could be read. */
async function readReports(root: string, paths: string[], since: number): Promise<Results> {
  const reader = resultsReader(root);
  let stale = false;
  for (const path of paths.map((each) => join(root, each))) {
    if ((await realpath(path).catch(() => "")) !== path) continue;
    const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    try {
      const stats = await file.stat();
      if (stats.size > MOST_REPORT_BYTES) return { flaw: "are larger than 256 MiB" };
      stale ||= stats.ctimeMs < since;
      if (!stats.isFile() || stats.ctimeMs < since) continue;
      const stream = reader.stream();
      const { buffer: start } = await file.read(Buffer.alloc(2), 0, 2, 0);
      const encoding = start[0] === 0xff && start[1] === 0xfe ? "utf16le" : "utf8";
      for await (const chunk of file.createReadStream({ encoding, start: 0, autoClose: false }))
        stream.push(chunk);
      stream.flush();
    } finally {
      await file.close();
    }
  }
  const found = reader.end();
  return !found.tests && !found.flaw && stale ? { flaw: "are stale: the command did not write them" } : found;
}

/** Two runs of the same code as one. A test that failed in only one of them is flaky, and counts as passed. */
export function mergeRetry(first: SuiteRun, second: SuiteRun): { run: SuiteRun; flaky: string[] } {
  const [before, again] = [first.tests, second.tests];
  if (!before || !again) return { run: first, flaky: [] };
  // A file that could not load is listed under its own name only while it cannot.
  const hasLoaded = (name: string) =>
    before.get(name) === "cannot_load" && !again.has(name) && !hasFailed(second.result);
  const flaky = [
    ...failedIn(before).filter((name) => passes(again.get(name)) || hasLoaded(name)),
    ...failedIn(again).filter((name) => passes(before.get(name))),
  ];
  // A failure that the second run did not get to still stands.
  for (const name of failedIn(before)) if (!fails(again.get(name))) again.set(name, "failed");
  for (const name of flaky) again.set(name, "passed");
  return { run: second, flaky };
}
