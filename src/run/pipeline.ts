import { rm } from "node:fs/promises";
import type { Phase } from "../records/schema.ts";
import { describeProblem, Problem } from "../text/problem.ts";
import { keepWorktree, releaseWorktree } from "../workspace/pool.ts";
import { assignmentOf } from "./assignment.ts";
import type { Ending } from "./attempt.ts";
import { together } from "./attempt.ts";
import { workerChoice } from "./engine-choice.ts";
import { gates } from "./gates/index.ts";
import { measure } from "./gates/scope.ts";
import type { StartingPoint } from "./prepare.ts";
import { findStartingPoint, openWork, setUp } from "./prepare.ts";
import { whereEditsAre } from "./reclaim.ts";
import type { FinishedRun } from "./record.ts";
import { saveFinally } from "./record.ts";
import { attemptUntilDone } from "./repair.ts";
import type { Run, Work } from "./run.ts";
import { note } from "./run.ts";
/** Prepare → work, gates and repair → record. It throws only when the disk is full. */
export async function carryOut(run: Run): Promise<FinishedRun> {
  announce(run);
  let work: Work | undefined;
  // It is written while git checks the worktree out.
  const assignment = assignmentOf(run);
  const isWritten = Promise.allSettled([assignment]);
  try {
    const start: StartingPoint = run.strategy.base ? {} : await findStartingPoint(run);
    note(run, "start", { details: { started_from: start.published ?? null } });
    work = await openWork(run, { ...start, assignment, commit: run.strategy.base });
    await workOn(work, start.unfinished !== undefined);
  } catch (error) {
    await run.bases.close();
    note(run, "end", { stop: stopForFault(error, work) });
  }

  await Promise.all([isWritten, run.bases.close()]);
  // Scratch goes first: on a full disk that makes room for the record.
  await rm(run.scratch, { recursive: true, force: true });
  const finished = await saveFinally(run);
  const wasStopped =
    !run.project.repository.isCache &&
    !run.strategy.base &&
    run.latest.attempt.stop?.category === "cancelled";
  if (work && (wasStopped || work.change.hasLooseEdits)) keepWorktree(work.change.worktree.path, run.name);
  else if (work) await releaseWorktree(work.change.worktree.path);
  run.log.close();
  return finished;
}

async function workOn(work: Work, continues: boolean): Promise<void> {
  const { strategy, latest, mode, change } = work;
  const { record, report } = work.resumes ?? {};
  const afterWorker =
    record?.bot.unfinished_phase && !["setup", "worker"].includes(record.bot.unfinished_phase);
  const workIsHere = !mode.changesCode || (continues && change.conflicts.length === 0);
  const skipWorker = Boolean(afterWorker && report && workIsHere);
  note(
    work,
    "start",
    together([latest.attempt.remarks, skipWorker ? { report } : {}, (await strategy.start?.(work)) ?? {}]),
  );
  if (continues) await measure(work);
  await setUp(work);
  if (!skipWorker && !latest.attempt.stop)
    for (const gate of gates) if (!gate.whySkipped(work)) gate.begin?.(work);

  const advice = (!skipWorker && !latest.attempt.stop && (await strategy.advise?.(work))) || [];
  const advised = { ...work, assignment: [work.assignment, ...advice].join("\n\n") };
  await (strategy.attempts ?? attemptUntilDone)(advised, { skipWorker });
  note(work, "conclusion", (await strategy.conclude?.(work, latest.attempt)) ?? {});
}

function announce(run: Run): void {
  const { config, mode, log, name } = run;
  const { engine } = workerChoice(config, run.request.options);
  const phases: Phase[] = [
    ...(config.setup.length > 0 ? (["setup"] as const) : []),
    ...(run.strategy.base ? [] : (["worker"] as const)),
    ...gates.filter((gate) => !gate.whySkipped(run)).map((gate) => gate.name),
  ];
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
