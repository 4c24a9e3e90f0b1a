import { join } from "node:path";
import { listed } from "../text/fence.ts";
import { readPlainFile } from "../workspace/plain-file.ts";
import type { Remarks } from "./attempt.ts";
import { ending, stopFor } from "./attempt.ts";
import { statusOf } from "./outcome.ts";
import { startPass } from "./passes.ts";
import { messageFrom } from "./prepare.ts";
import type { Strategy, Work } from "./run.ts";
import { note } from "./run.ts";
import { workerInstructions, workerPrompt } from "./worker-prompt.ts";

const MAX_REPORT_BYTES = 1024 * 1024;

/** One worker pass. Whatever it leaves is committed, however it ends. */
export const workerPass: Strategy["work"] = async (work, { complaints }) => {
  const { change, mode, subrun } = work;
  const { worktree, footing } = change;
  const path = join(await worktree.reportFolder(work.thread.number), `${work.stem}.md`);
  change.hasLooseEdits = mode.changesCode;
  if (mode.changesCode && !subrun)
    work.log.mark({ editing: { worktree: worktree.path, kept: worktree.kept, ...footing } });

  const prompts = { instructions: workerInstructions(work), prompt: workerPrompt(work, path, complaints) };
  const { exitCode, failure } = await startPass(
    work,
    { role: "worker", access: "write", cwd: worktree.path, report: path, ...prompts },
    "worker",
  );
  if (!failure && mode.changesCode && !subrun) work.base.prefetch();
  const file = await readPlainFile(path, MAX_REPORT_BYTES);
  const report =
    file && work.project.redact(file.text + (file.cut ? "\n\n[The report was cut at 1 MiB.]\n" : ""));
  const result = { report, exitCode: exitCode || (failure ? 1 : 0), stop: failure && stopFor(failure) };
  // Should the edits fail to be committed, the report is still worth having.
  note(work, "worker", result);

  const texts = await commitMessages(work);
  if (texts.length > 0) change.message = messageFrom(work, texts);
  const { stop, details } = await collect(work);
  const detail = failure?.kind ?? statusOf(work.latest.attempt) ?? "no valid SUMMARY";
  return { ...result, stop: result.stop ?? stop, details, ok: !failure, detail };
};

/** Of the worker's own commits, oldest first. A confined worker made them in a git folder that only confined git may read. */
async function commitMessages({ isolation, change, shell }: Work): Promise<string[]> {
  if (!isolation) return change.worktree.messagesSince(change.head);
  const cmd = `git log -z --reverse --format=%B ${change.head}..HEAD --`;
  const { stdout_excerpt } = await shell({ name: "log", cmd, on_failure: "warn", timeout_ms: 60_000 });
  return stdout_excerpt
    .split("\0")
    .map((message) => message.trim())
    .filter(Boolean);
}

/** Commits the edits in a code mode, and drops them in any other. */
async function collect({ change, mode, latest }: Work): Promise<Remarks> {
  if (!mode.changesCode) {
    const dropped = [...(latest.attempt.details.dropped_edits ?? []), ...(await change.dropEdits())];
    return { details: { dropped_edits: [...new Set(dropped)] } };
  }
  const { unresolved, undone } = await change.closeConflict();
  await change.commit();
  if (unresolved.length === 0 || undone) return {};
  const message = `The earlier work conflicts with newer commits, and markers are still in ${listed(unresolved)}.`;
  return { stop: ending("rebase_conflict", message, "Discard the unfinished work and run the mode again.") };
}
