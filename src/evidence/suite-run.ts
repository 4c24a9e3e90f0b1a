import { constants } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { VerifyCommand } from "../config/schema.ts";
import { resultsSource } from "../config/schema.ts";
import type { Project } from "../project/open.ts";
import type { Shell } from "../project/shell.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import type { Results } from "../toolchains/formats/index.ts";
import { resultsReader, usualReports } from "../toolchains/formats/index.ts";
import { failedIn, fails, passes } from "../toolchains/formats/tests.ts";
import { fileSystemTime } from "../workspace/setup-cache.ts";
import type { Worktree } from "../workspace/worktree.ts";

/** A worktree, and the means to run commands in it. */
export interface Bench {
  project: Project;
  worktree: Worktree;
  shell: Shell;
}

/** One verify command's run, with its results test by test if it gave any. */
export interface SuiteRun extends Omit<Results, "said"> {
  result: CommandResult;
  /** An earlier command, which builds, failed. */
  unbuilt?: boolean;
}

const MOST_REPORT_BYTES = 256 * 1024 * 1024;

export async function runSuite(
  { project, worktree, shell }: Bench,
  command: VerifyCommand,
): Promise<SuiteRun> {
  const { format, files } = resultsSource(command);
  const root = await realpath(worktree.path);
  const reports = files.length > 0 ? files : usualReports(format);
  const since = reports.length > 0 ? await fileSystemTime(dirname(worktree.path)) : 0;
  const printed = resultsReader(root, files.length > 0 ? "none" : format);
  const streams = { stdout: printed.stream(), stderr: printed.stream() };
  const result = await shell(command, { onOutput: (stream, chunk) => streams[stream].push(chunk) });
  for (const stream of Object.values(streams)) stream.flush();
  let { said, ...found } = printed.end();
  if (since && !found.tests && !found.flaw)
    ({ said, ...found } = await readReports(root, await worktree.filesMatching(reports), since));
  if (said) result.stdout_excerpt = project.redact(said);
  if (result.timed_out) return { result, flaw: found.tests || found.flaw ? "were cut off" : undefined };
  const isOwed = command.results !== undefined && format !== "none";
  return { result, ...found, flaw: found.flaw ?? (isOwed && !found.tests ? "are missing" : undefined) };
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
export function settle(first: SuiteRun, second: SuiteRun): { run: SuiteRun; flaky: string[] } {
  const [before, again] = [first.tests, second.tests];
  if (!before || !again) return { run: first, flaky: [] };
  const flaky = [
    ...failedIn(before).filter(
      (name) =>
        passes(again.get(name)) ||
        (before.get(name) === "cannot_load" && !again.has(name) && !hasFailed(second.result)),
    ),
    ...failedIn(again).filter((name) => passes(before.get(name))),
  ];
  // A failure that the second run did not get to still stands.
  for (const name of failedIn(before)) if (!fails(again.get(name))) again.set(name, "failed");
  for (const name of flaky) again.set(name, "passed");
  return { run: second, flaky };
}
