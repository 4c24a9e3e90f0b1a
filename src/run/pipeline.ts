import { rm } from "node:fs/promises";
import type { Phase } from "../records/schema.ts";
import { describeProblem, Problem } from "../text/problem.ts";
import { assignmentOf } from "./assignment.ts";
import type { Ending } from "./attempt.ts";
import { together } from "./attempt.ts";
import { workerChoice } from "./engine-choice.ts";
import { gates } from "./gates/index.ts";
import { measure } from "./measure.ts";
import { openWork, setUp } from "./prepare.ts";
import { whereEditsAre } from "./reclaim.ts";
import type { FinishedRun } from "./record.ts";
import { saveFinally } from "./record.ts";
import { attemptUntilDone } from "./repair.ts";
import type { Run, Work } from "./run.ts";
import { note } from "./run.ts";

import { findStartingPoint, type StartingPoint } from "./starting-point.ts";

/** Prepare → work, gates and repair → record. It throws only when the disk is full. */
export async function carryOut(run: Run): Promise<FinishedRun> {
  announce(run);
  let work: Work | undefined;
  try {
    const start: StartingPoint = run.strategy.base ? {} : await findStartingPoint(run);
    note(run, "start", { details: { started_from: start.published ?? null, closed_pull: start.closedPull } });
    work = await openWork(run, { ...start, assignment: await assignmentOf(run), commit: run.strategy.base });
    await workOn(work, { continues: start.unfinished !== undefined });
  } catch (error) {
    note(run, "end", { stop: stopForFault(error, work) });
  } finally {
    await Promise.all([run.bases.close(), work?.checkout.endNetwork()]);
  }

  // Scratch goes first: on a full disk that makes room for the record.
  await rm(run.scratch, { recursive: true, force: true });
  const finished = await saveFinally(run);
  await work?.checkout.close({ keptFor: isWorthKeeping(work) ? run.name : undefined });
  run.log.close();
  return finished;
}

/** A worktree stays if it holds edits that could not be committed, or if a person stopped the run to look at it. */
function isWorthKeeping({ change, project, strategy, latest }: Work): boolean {
  if (change.hasLooseEdits) return true;
  const isLocalWork = !project.repository.isCache && !strategy.base;
  return isLocalWork && latest.attempt.stop?.category === "cancelled";
}

async function workOn(work: Work, { continues }: { continues: boolean }): Promise<void> {
  const { strategy, latest } = work;
  const report = finishedWorkersReport(work, continues);
  const skipWorker = report !== undefined;
  const ofStrategy = (await strategy.start?.(work)) ?? {};
  note(work, "start", together([latest.attempt.remarks, { report }, ofStrategy]));
  // The worker of a follow-up is told what stands against the pull request.
  const isFollowUp = work.change.published !== undefined && work.mode.changesCode;
  if (continues || isFollowUp) await measure(work);
  await setUp(work);

  const workerWillRun = !skipWorker && !latest.attempt.stop;
  let { assignment } = work;
  if (workerWillRun) {
    for (const gate of gates) if (!gate.whySkipped(work)) gate.begin?.(work);
    const advice = (await strategy.advise?.(work)) ?? [];
    assignment = [assignment, ...advice].join("\n\n");
  }
  const attempts = strategy.attempts ?? attemptUntilDone;
  await attempts({ ...work, assignment }, { skipWorker });
  note(work, "conclusion", (await strategy.conclude?.(work, latest.attempt)) ?? {});
}

/** Set when the run that this one resumes was cut short after its worker had finished, and that work is in place. */
function finishedWorkersReport({ resumes, mode, change }: Work, continues: boolean): string | undefined {
  const phase = resumes?.record.bot.unfinished_phase;
  if (!phase || phase === "setup" || phase === "worker") return undefined;
  const workIsHere = !mode.changesCode || (continues && change.conflicts.length === 0);
  return (workIsHere && resumes.report) || undefined;
}

function announce(run: Run): void {
  const { config, mode, log, name } = run;
  const { engine } = workerChoice(config, run.request.options);
  const phases: Phase[] = [];
  if (config.setup.length > 0) phases.push("setup");
  const isGivenChange = run.strategy.base !== undefined && mode.changesCode;
  if (!isGivenChange) phases.push("worker");
  for (const gate of gates) if (!gate.whySkipped(run)) phases.push(gate.name);
  log.note("run_started", { run_id: run.id, issue_number: run.thread.number, mode: mode.name, engine });
  run.onEvent({ type: "run_started", mode: mode.name, name, engine, phases });
  for (const warning of run.project.warnings) log.warn(warning);
}

/** How a run ends when the harness itself fails. */
function stopForFault(error: unknown, work: Work | undefined): Ending {
  const problem = describeProblem(error);
  const category = problem.type === "rebase_conflict" ? problem.type : "environment";
  if (!work?.change.hasLooseEdits) return { category, problem };
  if (problem.type === "disk_full") {
    // Left as it is, the run counts as killed, and the next one commits its edits once there is room.
    throw new Problem({
      ...problem,
      suggestion:
        "Free some space. Then `/dangeresque retry`, or `run --retry` in a terminal, goes on from the worker's edits.",
    });
  }
  const message = `${problem.message}\n${whereEditsAre(work.change.worktree.path)}`;
  return { category, problem: { ...problem, message } };
}
