import { releaseWorktree } from "../workspace/pool.ts";
import { newAttempt } from "./attempt-state.ts";
import { Passes } from "./passes.ts";
import { inPhase, type Task } from "./phase.ts";
import { attemptUntilDone } from "./repair.ts";
import type { Run } from "./run.ts";
import { needsSetup, setUp } from "./setting-up.ts";
import { openTask } from "./start.ts";

type Differences = Partial<Pick<Run, "assignment" | "mode" | "config" | "request" | "brief" | "owns">>;

/**
 * Has one part of a run, such as a step or a candidate, worked on in a worktree of its own. The part starts from
 * `commit`, goes through the repair loop, and shares the run's scheduler and budget. Its worktree lasts until `release`.
 */
export async function workOnPart(
  whole: Run,
  part: { label: string; commit: string; unfinished?: string } & Differences,
): Promise<{ task: Task; release(): Promise<void> }> {
  const { label, commit, unfinished, ...differences } = part;
  const run: Run = {
    ...whole,
    ...differences,
    part: label,
    resumes: undefined,
    attempt: newAttempt(1, "setup"),
  };
  run.passes = new Passes(run, whole.passes);
  whole.onEvent({ type: "progress", message: `${label} started` });
  const task = await openTask(run, { unfinished }, commit);
  const release = () => releaseWorktree(task.change.worktree.path);
  try {
    if (needsSetup(task)) await inPhase(task, "setup", () => setUp(task));
    await attemptUntilDone(task, { skipWorker: false });
    return { task, release };
  } catch (error) {
    await release();
    throw error;
  }
}

/** Like Promise.all, but a fault is thrown only once nothing is left running. */
export async function allFinished<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
