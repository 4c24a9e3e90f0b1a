import { describeProblem, Problem } from "../text/problem.ts";
import type { Attempt } from "./attempt-state.ts";
import type { Task } from "./phase.ts";

export const whereEditsAre = (worktree: string) =>
  `The worker's edits could not be committed. They are in ${worktree} until \`retentionDays\` have passed.`;

/** How a run ends when the harness itself fails. */
export function stopForFault(error: unknown, task: Task | undefined): Attempt["stop"] {
  const problem = describeProblem(error);
  const category = problem.type === "rebase_conflict" ? problem.type : "environment";
  if (!task?.hasLooseEdits) return { category, problem };
  if (problem.type === "disk_full") {
    // Left as it is, the run counts as killed, and the next one commits its edits once there is room.
    throw new Problem({
      ...problem,
      suggestion:
        "Free some space. Then `/dangeresque retry`, or `run --retry` in a terminal, goes on from the worker's edits.",
    });
  }
  const message = `${problem.message}\n${whereEditsAre(task.change.worktree.path)}`;
  return { category, problem: { ...problem, message } };
}
