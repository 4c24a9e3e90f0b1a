import { readSummary } from "../gates/report.ts";
import { type Complaint, newAttempt } from "./attempt-state.ts";
import { audit } from "./audit.ts";
import { complaintsOf, fingerprint } from "./complaints.ts";
import { passGates } from "./gates.ts";
import { isWithheld, outcomeOf, statusOf } from "./outcome.ts";
import { inPhase, type Task } from "./phase.ts";
import type { Run } from "./run.ts";

const SAME_FAILURES_TO_STALL = 3;

/**
 * Worker, audit and gates, again and again until nothing is left to put right, the rounds run out, or the worker
 * stalls. With `skipWorker` the first round takes the commit and the report as they are.
 */
export async function attemptUntilDone(task: Task, { skipWorker }: { skipWorker: boolean }): Promise<void> {
  const { run, change } = task;
  const rounds = run.request.options.rounds ?? run.config.maxRounds;
  const failures: string[] = [];
  let complaints: Complaint[] = [];

  for (let round = 1; ; round++) {
    const previous = task.attempt;
    if (round > 1) startOver(task, round);
    const { attempt } = task;
    if (round > 1 || !skipWorker) await inPhase(task, "worker", () => task.author(task, complaints));

    const judged = complaints.some(({ kind }) => kind !== "report");
    if (judged && !attempt.stop && attempt.head === previous.head && statusOf(attempt) !== "blocked") {
      // The gates have already spoken on this very commit.
      Object.assign(attempt, previous, { round, report: attempt.report, stalled: true });
      noteRound(run, round, "no change");
      return;
    }

    const mayRepeat = round < rounds && !attempt.stop && !isWithheld(attempt);
    const owed = attempt.stop ? [] : await audit(task);
    const owedAgain = owed.length > 0 && fingerprint(owed) === failures.at(-1);
    if (owed.length > 0 && mayRepeat && !owedAgain) complaints = owed;
    else {
      await passGates(task);
      if (owedAgain && !readSummary(attempt.report ?? "")) attempt.stalled = true;
      complaints = attempt.stop || !run.mode.changesCode ? [] : complaintsOf(attempt);
    }

    const { categories, result } = outcomeOf(attempt, run.mode);
    noteRound(run, round, complaints.map(({ title }) => title).join(", ") || categories[0] || result);
    if (complaints.length === 0 || statusOf(attempt) === "blocked") return;
    failures.push(fingerprint(complaints));
    const recent = failures.slice(-SAME_FAILURES_TO_STALL);
    if (recent.length === SAME_FAILURES_TO_STALL && new Set(recent).size === 1) attempt.stalled = true;
    if (attempt.stalled || !mayRepeat || isWithheld(attempt)) return;
    if (attempt.conflicts.length > 0) await change.openConflict(task.latestBase);
  }
}

function noteRound({ part, journal }: Run, round: number, outcome: string): void {
  if (!part) journal.rounds.push({ round, outcome });
}

/** A new attempt keeps what describes the work so far, and none of the gates' verdicts on it. */
function startOver(task: Task, round: number): void {
  const { report, base, head, files, droppedEdits, failsOnBase, details, review } = task.attempt;
  const rejections = review?.verdict === "reject" && [...(details.rejections ?? []), ...review.findings];
  task.attempt = {
    ...newAttempt(round, "worker"),
    report,
    base,
    head,
    files,
    droppedEdits,
    failsOnBase,
    details: rejections ? { ...details, rejections } : details,
  };
  task.run.attempt = task.attempt;
}
