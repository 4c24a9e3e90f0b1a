import { constants } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { join } from "node:path";
import { decodeText } from "../text/decode.ts";
import { type Complaint, ending, stopFor } from "./attempt-state.ts";
import { commitMessage } from "./commit-message.ts";
import { measure } from "./measure.ts";
import { listed, statusOf } from "./outcome.ts";
import type { PhaseResult, Task } from "./phase.ts";
import { fetchBase } from "./rebasing.ts";
import { workerInstructions, workerPrompt } from "./worker-prompt.ts";

const MAX_REPORT_BYTES = 1024 * 1024;

/** One worker pass. Whatever it leaves is committed, however it ends. */
export async function work(task: Task, complaints: Complaint[]): Promise<PhaseResult> {
  const { run, change, attempt } = task;
  const { worktree, footing } = change;
  const report = join(await worktree.reportFolder(run.thread.number), `${run.stem}.md`);
  task.hasLooseEdits = run.mode.changesCode;
  if (run.mode.changesCode && !run.part)
    run.journal.mark({ editing: { worktree: worktree.path, kept: worktree.kept, ...footing } });

  const result = await run.passes.start(
    {
      role: "worker",
      access: "write",
      cwd: worktree.path,
      report,
      instructions: workerInstructions(task),
      prompt: workerPrompt(task, report, complaints),
    },
    { side: "worker", round: attempt.round },
  );
  attempt.workerExitCode = result.exitCode || (result.failure ? 1 : 0);
  if (result.failure) attempt.stop = stopFor(result.failure);
  else if (run.mode.changesCode && !run.part) task.fetching = fetchBase(task);
  const text = await readReport(report);
  if (text !== undefined) attempt.report = run.site.redact(text);

  const texts = await worktree.messagesSince(change.head);
  if (texts.length > 0) task.message = run.site.redact(commitMessage({ texts, issue: run.thread.number }));
  await collect(task);
  task.hasLooseEdits = false;
  return { ok: !result.failure, detail: result.failure?.kind ?? statusOf(attempt) ?? "no valid SUMMARY" };
}

/** Commits the edits in a code mode, and drops them in any other. */
async function collect(task: Task): Promise<void> {
  const { run, change, attempt } = task;
  if (!run.mode.changesCode) {
    attempt.droppedEdits = [...new Set([...attempt.droppedEdits, ...(await change.dropEdits())])];
    return;
  }
  const { unresolved, undone } = await change.closeConflict();
  attempt.tree = await change.commit(task.message);
  await measure(task);
  if (unresolved.length > 0 && !undone) {
    const message = `The earlier work conflicts with newer commits, and markers are still in ${listed(unresolved)}.`;
    attempt.stop ??= ending(
      "rebase_conflict",
      message,
      "Discard the unfinished work and run the mode again.",
    );
  }
}

/** Only a plain file counts: through a link, a worker could have any file of the machine posted. */
async function readReport(path: string): Promise<string | undefined> {
  if ((await realpath(path).catch(() => undefined)) !== path) return undefined;
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const stats = await file.stat();
    if (!stats.isFile() || stats.nlink > 1) return undefined;
    const { buffer } = await file.read(Buffer.alloc(Math.min(stats.size, MAX_REPORT_BYTES)));
    return decodeText(buffer) + (stats.size > MAX_REPORT_BYTES ? "\n\n[The report was cut at 1 MiB.]\n" : "");
  } finally {
    await file.close();
  }
}
