import { plural } from "../text/plural.ts";
import { messageOf } from "../text/problem.ts";
import { measure } from "./measure.ts";
import type { PhaseResult, Task } from "./phase.ts";

/** The base's tip. If that cannot be had, the last one known: work that has been paid for matters more. */
export function fetchBase({ run, latestBase }: Task): Promise<string> {
  return run.site.latestBase().catch((error) => {
    run.journal.warn(
      `The base could not be fetched again, so the gates ran on an earlier one. ${messageOf(error)}`,
    );
    return latestBase;
  });
}

export async function rebase(task: Task): Promise<PhaseResult> {
  const { change, attempt } = task;
  const { head } = change;
  task.latestBase = await (task.fetching ?? fetchBase(task));
  task.fetching = undefined;
  attempt.conflicts = await change.rebase(task.latestBase);
  if (change.head !== head) {
    attempt.failsOnBase = {};
    await measure(task);
  }
  const { length } = attempt.conflicts;
  return {
    ok: length === 0,
    detail: length > 0 ? plural(length, "conflict") : `on ${change.footing.base.slice(0, 7)}`,
  };
}
