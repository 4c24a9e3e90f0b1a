import { constants } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { join } from "node:path";
import { readSummary } from "../gates/report.ts";
import { readDeclaration, undeclaredPaths } from "../gates/scope/index.ts";
import { decodeText } from "../text/decode.ts";
import { writtenAnswers } from "./answers.ts";
import { type Complaint, stopFor } from "./attempt-state.ts";
import { commitMessage } from "./commit-message.ts";
import { measure } from "./measure.ts";
import { listed, statusOf } from "./outcome.ts";
import type { PhaseResult, Task } from "./phase.ts";
import { workerInstructions, workerPrompt } from "./worker-prompt.ts";

const MAX_REPORT_BYTES = 1024 * 1024;

/** One worker pass. Whatever it leaves is committed, however it ends. */
export async function work(task: Task, complaints: Complaint[]): Promise<PhaseResult> {
  const { run, change, attempt } = task;
  const { worktree, footing } = change;
  const report = join(await worktree.reportFolder(run.thread.number), `${run.stem}.md`);
  if (run.mode.changesCode)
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
  const text = await readReport(report);
  if (text !== undefined) attempt.report = run.site.redact(text);

  const texts = await worktree.messagesSince(change.head);
  if (texts.length > 0) task.message = run.site.redact(commitMessage({ texts, issue: run.thread.number }));
  await collect(task);
  run.journal.mark({ editing: undefined });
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
    attempt.stop ??= {
      category: "rebase_conflict",
      problem: {
        type: "rebase_conflict",
        message,
        suggestion: "Discard the unfinished work and run the mode again.",
      },
    };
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

/** What the worker owes before its phase may end. */
export function audit({ run, attempt }: Task): Complaint[] {
  const owed = (title: string, evidence: string): Complaint => ({ kind: "report", title, evidence });
  if (attempt.report === undefined)
    return [owed("no report", "There is no plain file at the report path. Write the report there.")];
  const summary = readSummary(attempt.report);
  if (!summary)
    return [
      owed("no SUMMARY block", "The report has no SUMMARY block. Put one at its top, with both markers."),
    ];

  const complaints: Complaint[] = [];
  if (!summary.status)
    complaints.push(
      owed("no valid status", "The SUMMARY's first line must give one of the listed statuses."),
    );
  const undeclared = undeclaredPaths(attempt.files, readDeclaration(attempt.report));
  if (undeclared.length > 0) {
    const paths = undeclared.slice(0, 200).join("\n");
    complaints.push(
      owed(
        "undeclared files",
        `Declare each of these under "## Scope Declaration", or undo its change:\n${paths}`,
      ),
    );
  }
  const feedback = run.thread.feedback ?? [];
  const answered = writtenAnswers(attempt.report, feedback).map(({ id }) => id);
  const open = feedback.filter(({ id, kind }) => kind === "thread" && !answered.includes(id));
  if (open.length > 0) {
    complaints.push(
      owed(
        "unanswered threads",
        `Answer each of these under "## Feedback":\n${open.map(({ id }) => id).join("\n")}`,
      ),
    );
  }
  return complaints;
}
