import type { LimitFunction } from "p-limit";
import type { Checkout } from "../checkout/index.ts";
import type { Mode } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { PassFailure } from "../engines/engine.ts";
import type { BaseResults } from "../evidence/base-results.ts";
import type { MovingBase } from "../project/moving-base.ts";
import type { Project } from "../project/open.ts";
import type { Rules } from "../project/rules.ts";
import type { Request } from "../records/request.ts";
import type { RunRecord } from "../records/schema.ts";
import type { StoredRun } from "../records/store.ts";
import type { Thread } from "../records/thread.ts";
import type { Review } from "../review/index.ts";
import type { Change } from "../workspace/change.ts";
import type { Attempt, Complaint, Remarks, Result, Step } from "./attempt.ts";
import type { Budget } from "./budget.ts";
import type { RunEvent, RunLog } from "./log.ts";

export interface RunParts {
  project: Project;
  request: Request;
  thread: Thread;
  mode: Mode;
  rules: Rules;
  budget: Budget;
  strategy: Strategy;
  /** The earlier runs, oldest first. */
  history: StoredRun[];
  /** The run that this one goes on from. */
  resumes?: { record: RunRecord; report?: string };
  interactive?: boolean;
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
}

/** One mode being carried out on one issue. */
export interface Run extends Readonly<RunParts> {
  readonly id: string;
  /** Such as `implement-63`. */
  readonly name: string;
  /** The file name, without its ending, of the report and the record. */
  readonly stem: string;
  readonly startedAt: Date;
  readonly config: Config;
  readonly log: RunLog;
  /** Where all passes wait, so that at most `maxParallel` run. */
  readonly queue: { limit: LimitFunction; started: number };
  readonly bases: BaseResults;
  /** The run's own temporary folder, and the part of it that passes may read. */
  readonly scratch: string;
  readonly material: string;
  /** Diffs for reviewers, which workers may not read. */
  readonly patches: string;
  readonly transcripts: string;
  /** Set for a subrun, such as `step store`, which keeps no record. `owns` holds the globs that it is held to, and
   * `among` how many subruns may be going at once. */
  readonly subrun?: {
    label: string;
    owns?: string[];
    among?: number;
    reviewed?: { head: string; review: Review };
  };
  /** The attempt that the record describes. Steps return results, and `note` alone adds them. */
  readonly latest: { attempt: Attempt };
  /** Why the run has to end now, if it has to. */
  interruption(): PassFailure | undefined;
}

export function note<Name extends Step>({ latest }: Run, step: Name, result: Result<Name>): void {
  latest.attempt = latest.attempt.with(step, result);
}

export const roundsOf = ({ request, config }: Run) => request.options.rounds ?? config.maxRounds;

/** A run with its checkout. */
export interface Work extends Run {
  /** The issue as passes are told it. */
  readonly assignment: string;
  readonly change: Change;
  readonly base: MovingBase;
  /** Where the worker works, and where reviewers read. The change's worktree is this checkout's. */
  readonly checkout: Checkout;
}

/** How a phase went, in a few words for the progress display. */
export interface PhaseEnd {
  ok: boolean;
  detail: string;
}

export type WorkerResult = Result<"worker"> & PhaseEnd;
export type ReportCheck = (work: Work, attempt: Attempt) => Promise<Remarks>;

/** A way of doing the work. The core knows nothing else of `strategies/`. */
export interface Strategy {
  /** What its workers are told: how to do the mode, sections that follow that, and what the report must add. */
  prompt: { mode?: string; sections?: string[]; report?: string };
  /** The commit to start from and to stay on, for a change that is given and not made here. */
  base?: string;
  /** Its work is to merge the base in. It takes up no unfinished work, and the merge alone is a change. */
  mergesBase?: boolean;
  /** Roles that join the review. */
  reviewers?: string[];
  /** Before set-up. */
  start?(work: Work): Promise<Remarks>;
  /** Sections for the assignment, gathered before the worker begins. */
  advise?(work: Work): Promise<string[]>;
  /** Fills the worker phase. `keep` saves what it has so far, in case the run is killed. */
  work(
    work: Work,
    turn: { complaints: Complaint[]; keep(result: Result<"worker">): Promise<void> },
  ): Promise<WorkerResult>;
  /** What they complain of goes back to the worker before any gate runs. */
  checks: ReportCheck[];
  /** In place of the repair loop. */
  attempts?(work: Work): Promise<void>;
  /** However the attempts ended. */
  conclude?(work: Work, attempt: Attempt): Promise<Remarks>;
}
