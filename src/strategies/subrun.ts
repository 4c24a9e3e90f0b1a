import { Attempt } from "../run/attempt.ts";
import { measure } from "../run/measure.ts";
import { openWork, setUp } from "../run/prepare.ts";
import { attemptUntilDone } from "../run/repair.ts";
import type { Run, Work } from "../run/run.ts";
import { note } from "../run/run.ts";
import { belongingsOf } from "../workspace/active-runs.ts";

type Differences = Partial<Pick<Run, "mode" | "config" | "request">> &
  Required<Pick<Run, "strategy" | "subrun">>;

/**
 * Has a step or a candidate worked on in a checkout of its own. It starts from `commit`, goes through the repair
 * loop, and shares the run's queue and budget. The caller releases its checkout.
 */
export async function carryOutSubrun(
  whole: Run,
  differences: Differences,
  start: { commit: string; assignment: string; unfinished?: string; report?: string },
): Promise<Work> {
  const latest = { attempt: new Attempt(1, "setup") };
  whole.onEvent({ type: "progress", message: `${differences.subrun.label} started` });
  const work = await openWork({ ...whole, ...differences, latest, resumes: undefined }, start);
  try {
    await setUp(work);
    const skipWorker = start.report !== undefined && work.change.conflicts.length === 0;
    if (skipWorker) {
      note(work, "start", { report: start.report });
      await measure(work);
    }
    await attemptUntilDone(work, { skipWorker });
    return work;
  } catch (error) {
    await release(work);
    throw error;
  }
}

export const release = ({ checkout }: Work) => checkout.close();

/** Keeps a subrun's commit on this machine. */
export function keepCommit(
  { project: { repository }, thread, stem }: Run,
  label: string,
  commit: string,
): Promise<void> {
  return repository.setRef(
    `${belongingsOf(repository, { issue: thread.number, stem }).ref}-${label}`,
    commit,
  );
}

/** Like Promise.all, but a fault is thrown only once nothing is left running. */
export async function allFinished<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
