import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Mode } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { PassFailure } from "../engines/engine.ts";
import type { Request } from "../records/request.ts";
import type { RunRecord } from "../records/schema.ts";
import type { StoredRun } from "../records/store.ts";
import type { Plan } from "../records/teamwork.ts";
import type { Thread } from "../records/thread.ts";
import { belongingsOf } from "./active.ts";
import { type Attempt, newAttempt } from "./attempt-state.ts";
import type { Brief } from "./brief.ts";
import type { Budget } from "./budget.ts";
import type { RunEvent } from "./events.ts";
import { Journal } from "./journal.ts";
import { CANCELLED, Passes } from "./passes.ts";
import type { Recipe } from "./recipes/recipe.ts";
import type { Site } from "./site.ts";

export interface RunParts {
  site: Site;
  request: Request;
  thread: Thread;
  mode: Mode;
  brief: Brief;
  budget: Budget;
  /** The issue's earlier runs, oldest first. */
  history: StoredRun[];
  /** The run that `retry` goes on from. */
  resumes?: { record: RunRecord; report?: string };
  /** The plan that an approval set going. */
  plan?: Plan;
  recipe?: Recipe;
  /** Such as `implement-63`. */
  name: string;
  /** The file name, without its ending, of the report and the record. */
  stem: string;
  interactive: boolean;
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
}

/** One mode being carried out on one issue: what every phase needs to know and to report. */
export interface Run extends RunParts {
  id: string;
  startedAt: Date;
  config: Config;
  journal: Journal;
  passes: Passes;
  /** The run's own temporary folder, and the part of it that passes may read. */
  scratch: string;
  material: string;
  /** Diffs for reviewers, which workers may not read. */
  patches: string;
  logs: string;
  /** Set for one part of a run, such as `step store`. A part keeps no record of its own. */
  part?: string;
  /** The globs that a step is held to. */
  owns?: string[];
  /** The issue as passes are told it. */
  assignment: string;
  /** The tip of the issue's branch at the start, if it has one. */
  published?: string;
  /** The attempt that the record describes. */
  attempt: Attempt;
  /** Why the run has to end now, if it has to. */
  interruption(): PassFailure | undefined;
}

export function beginRun(parts: RunParts): Run {
  const { site, budget, name, stem } = parts;
  const issue = parts.thread.number;
  const { scratch, logs } = belongingsOf(site.repository, { issue, stem });
  const signal = AbortSignal.any([parts.signal, budget.signal]);
  setMaxListeners(0, signal);
  for (const folder of ["material", "patches"]) mkdirSync(join(scratch, folder), { recursive: true });
  const run: Omit<Run, "passes"> = {
    ...parts,
    id: randomUUID(),
    startedAt: new Date(),
    config: site.project.config,
    journal: new Journal(site, { name, issue, stem }, parts.onEvent),
    scratch,
    material: join(scratch, "material"),
    patches: join(scratch, "patches"),
    logs,
    assignment: "",
    attempt: newAttempt(1, "setup"),
    signal,
    interruption: () => (parts.signal.aborted ? CANCELLED : budget.signal.reason),
  };
  return Object.assign(run, { passes: new Passes(run) });
}
