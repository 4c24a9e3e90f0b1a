import type { Phase } from "../records/schema.ts";
import type { Change } from "../workspace/change.ts";
import { type Attempt, type Complaint, stopFor } from "./attempt-state.ts";
import type { Shell } from "./commands.ts";
import { saveProvisionally } from "./record.ts";
import type { Run } from "./run.ts";
import type { Setup } from "./setup.ts";

/** A worker's task in a worktree of its own. A plain run has one. */
export interface Task {
  run: Run;
  change: Change;
  author: Author;
  /** The attempt under way, or the last one. */
  attempt: Attempt;
  shell: Shell;
  setup: Setup;
  /** The newest base that is known, which the change may have failed to move onto. */
  latestBase: string;
  /** The base as it is being fetched, while the worker's edits are committed. */
  fetching?: Promise<string>;
  /** Whether the worktree may hold edits that no commit has. */
  hasLooseEdits?: boolean;
  /** The message for the change's commit. */
  message: string;
}

export interface PhaseResult {
  ok: boolean;
  detail: string;
}

/** Fills the worker phase: it leaves `attempt.report`, or `attempt.stop`. */
export type Author = (task: Task, complaints: Complaint[]) => Promise<PhaseResult>;

// Only the slow phases are worth a save: that is where a process gets killed.
const SAVED_BEFORE: Phase[] = ["worker", "rebase", "verify", "review"];

/** Runs one phase of the task's attempt, unless the attempt has been stopped. */
export async function inPhase(task: Task, phase: Phase, action: () => Promise<PhaseResult>): Promise<void> {
  const { run, attempt } = task;
  if (attempt.stop) return;
  attempt.phase = phase;
  if (run.part && !run.interruption()) await action();
  else if (!run.interruption()) {
    run.journal.begin(phase, attempt.round);
    if (SAVED_BEFORE.includes(phase)) await saveProvisionally(run);
    run.journal.end(phase, { round: attempt.round, ...(await action()) });
  }
  const interruption = run.interruption();
  if (interruption) attempt.stop = stopFor(interruption);
}
