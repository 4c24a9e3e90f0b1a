import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Mode } from "../config/modes.ts";
import type { Request } from "../records/request.ts";
import type { Phase } from "../records/schema.ts";
import type { Thread } from "../records/thread.ts";
import { keepWorktree, releaseWorktree } from "../workspace/pool.ts";
import { renderAssignment } from "./assignment.ts";
import { copyEarlierReports, readBrief } from "./brief.ts";
import { Budget } from "./budget.ts";
import { holdContest } from "./candidates/contest.ts";
import type { RunEvent } from "./events.ts";
import { stopForFault } from "./fault.ts";
import { itineraryFor } from "./itinerary.ts";
import { authorFor, recall } from "./knowledge.ts";
import { measure } from "./measure.ts";
import { nameRun } from "./naming.ts";
import { workerChoice } from "./passes.ts";
import { inPhase, type Task } from "./phase.ts";
import { runBatch } from "./plan/batch.ts";
import { planInHand } from "./plan/resume.ts";
import { recordCoverage } from "./recipes/coverage.ts";
import { consultAdvisers } from "./recipes/following.ts";
import { reclaim } from "./reclaim.ts";
import { type FinishedRun, saveFinally } from "./record.ts";
import { attemptUntilDone } from "./repair.ts";
import { whyNoReview } from "./reviewing.ts";
import { beginRun, type Run } from "./run.ts";
import { needsSetup, setUp } from "./setting-up.ts";
import type { Site } from "./site.ts";
import { findStartingPoint, openTask } from "./start.ts";
import { whyNoVerify } from "./verification.ts";

export type { FinishedRun };

export interface RunInput {
  site: Site;
  request: Request;
  thread: Thread;
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
  /** In place of `<mode>-<issue>`. */
  name?: string;
  interactive?: boolean;
}

/**
 * Carries out a request: one run, or an investigation and then the run that was asked for. The last one decides.
 * It throws only while nothing has been started, or when the disk is full.
 */
export async function runRequest(input: RunInput): Promise<FinishedRun[]> {
  const { site, thread } = input;
  await reclaim(site);
  const brief = await readBrief(site, thread);
  const budget = new Budget(site.project.config);
  let { runs: history } = await site.store.list(thread.number);
  const { request, legs } = await itineraryFor(input.request, { site, brief, history });

  const finished: FinishedRun[] = [];
  for (const leg of legs) {
    if (finished.length > 0) history = (await site.store.list(thread.number)).runs;
    const wanted = leg === legs.at(-1) ? input.name : undefined;
    const interactive = input.interactive ?? false;
    const run = await nameRun(site, { issue: thread.number, mode: leg.mode, wanted, history }, (names) =>
      beginRun({ ...input, ...leg, ...names, request, brief, budget, history, interactive }),
    );
    const { record, report } = await carryOut(run);
    finished.push({ record, report });
    if (record.result === "failure" || record.bot.status === "blocked") break;
  }
  return finished;
}

/** Worktree → setup → worker → rebase → scope → verify → review → record. */
async function carryOut(run: Run): Promise<FinishedRun> {
  const { site, journal, thread, request } = run;
  announce(run, run.mode);
  let task: Task | undefined;
  try {
    const [start, earlier] = await Promise.all([
      findStartingPoint(run),
      copyEarlierReports(site, run.history, join(run.material, "reports")),
    ]);
    run.published = start.published;
    run.assignment = [renderAssignment({ thread, request, earlier }), ...(await recall(run))].join("\n\n");
    task = await openTask(run, start);
    await workOn(task, start.unfinished !== undefined);
  } catch (error) {
    run.attempt.stop = stopForFault(error, task);
  }

  // Scratch goes first: on a full disk that makes room for the record.
  await rm(run.scratch, { recursive: true, force: true });
  const finished = await saveFinally(run);
  const path = task?.change.worktree.path;
  const wasStopped = !site.repository.isCache && run.attempt.stop?.category === "cancelled";
  if (path && (wasStopped || task?.hasLooseEdits)) keepWorktree(path, run.name);
  else if (path) await releaseWorktree(path);
  journal.close();
  return finished;
}

async function workOn(task: Task, continues: boolean): Promise<void> {
  const { run, attempt, change } = task;
  const { record, report } = run.resumes ?? {};
  const afterWorker =
    record?.bot.unfinished_phase && !["setup", "worker"].includes(record.bot.unfinished_phase);
  const workIsHere = !run.mode.changesCode || (continues && change.conflicts.length === 0);
  const skipWorker = Boolean(afterWorker && report && workIsHere);
  if (skipWorker) attempt.report = report;
  if (run.plan) attempt.details.plan = await planInHand(task, run.plan);
  task.author = run.plan?.batch ? runBatch : (authorFor(run) ?? task.author);
  if (continues) await measure(task);
  if (needsSetup(task)) await inPhase(task, "setup", () => setUp(task));
  if (!skipWorker && !attempt.stop) await consultAdvisers(task);
  const { candidates } = run.request.options;
  if (candidates && run.mode.changesCode) await holdContest(task, candidates);
  else await attemptUntilDone(task, { skipWorker });
  await recordCoverage(task);
}

function announce(run: Run, mode: Mode): void {
  const { engine } = workerChoice(run.config, run.request.options);
  const phases: (Phase | false)[] = [
    run.config.setup.length > 0 && "setup",
    "worker",
    mode.changesCode && "rebase",
    mode.changesCode && "scope",
    !whyNoVerify(run) && "verify",
    !whyNoReview(run) && "review",
  ];
  run.journal.note("run_started", {
    run_id: run.id,
    issue_number: run.thread.number,
    mode: mode.name,
    engine,
  });
  run.onEvent({
    type: "run_started",
    mode: mode.name,
    name: run.name,
    engine,
    phases: phases.filter((phase) => phase !== false),
  });
  for (const warning of run.site.project.warnings) run.journal.warn(warning);
}
