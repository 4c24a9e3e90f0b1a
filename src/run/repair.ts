import { readSummary } from "../report/summary.ts";
import type { Attempt, Complaint, Result } from "./attempt.ts";
import { passGates } from "./gates/index.ts";
import { measure } from "./gates/scope.ts";
import { isWithheld, outcomeOf, statusOf } from "./outcome.ts";
import { inPhase } from "./phase.ts";
import { saveProvisionally } from "./record.ts";
import { checkReport } from "./report-check.ts";
import type { Work } from "./run.ts";
import { note, roundsOf } from "./run.ts";

const SAME_FAILURES_TO_STALL = 3;

/**
 * Worker, report check and gates, again and again until nothing is left to put right, the rounds run out, or the
 * worker stalls. With `skipWorker` the first round takes the commit and the report as they are.
 */
export async function attemptUntilDone(work: Work, { skipWorker = false } = {}): Promise<void> {
  const { latest, change, mode } = work;
  const rounds = roundsOf(work);
  const failures: string[] = [];
  let complaints: Complaint[] = [];
  /** The last attempt, if it was the gates that sent it back. */
  let judged: Attempt | undefined;
  const noteRound = (round: number, outcome: string) =>
    work.subrun || work.log.rounds.push({ round, outcome });

  for (let round = 1; ; round++) {
    if (round > 1) startOver(work, round);
    if (round > 1 || !skipWorker) await workerPhase(work, complaints);

    const worked = latest.attempt;
    if (
      judged &&
      !complaints.every(({ once }) => once) &&
      !worked.stop &&
      worked.change.head === judged.change.head &&
      statusOf(worked) !== "blocked"
    ) {
      // The gates have already spoken on this very commit.
      latest.attempt = judged.in(judged.phase, round).with("end", { report: worked.report, stalled: true });
      noteRound(round, "no change");
      return;
    }

    const mayRepeat = round < rounds && !worked.stop && !isWithheld(worked.change);
    const { complaints: owed = [], ...found } = worked.stop ? {} : await checkReport(work, worked);
    note(work, "report", found);
    const owedAgain = owed.length > 0 && fingerprint(owed) === failures.at(-1);
    const isSentBack = owed.length > 0 && mayRepeat && !owedAgain;
    if (!isSentBack) await passGates(work);
    const { attempt } = latest;
    judged = isSentBack ? undefined : attempt;
    complaints = isSentBack ? owed : attempt.stop || !mode.changesCode ? [] : attempt.remarks.complaints;

    failures.push(fingerprint(complaints));
    const isOver = complaints.length === 0 || statusOf(attempt) === "blocked";
    const recent = failures.slice(-SAME_FAILURES_TO_STALL);
    const stalled =
      (owedAgain && !readSummary(attempt.report ?? "")) ||
      (!isOver && recent.length === SAME_FAILURES_TO_STALL && new Set(recent).size === 1);
    if (stalled) note(work, "end", { stalled });
    const { categories, result } = outcomeOf(attempt, mode);
    noteRound(round, complaints.map(({ title }) => title).join(", ") || categories[0] || result);
    if (isOver || stalled || !mayRepeat || isWithheld(attempt.change)) return;
    if (attempt.of("rebase")?.conflicts.length) await change.openConflict(work.base.known);
  }
}

async function workerPhase(work: Work, complaints: Complaint[]): Promise<void> {
  async function take(result: Result<"worker">) {
    note(work, "worker", result);
    if (work.mode.changesCode) await measure(work);
    work.change.hasLooseEdits = false;
  }
  const keep = (result: Result<"worker">) => take(result).then(() => saveProvisionally(work));
  await inPhase(work, "worker", async () => {
    const result = await work.strategy.work(work, { complaints, keep });
    await take(result);
    return result;
  });
}

function startOver({ latest }: Work, round: number): void {
  const { attempt } = latest;
  const review = attempt.of("review");
  const rejections = review?.verdict === "reject" && [
    ...(attempt.details.rejections ?? []),
    ...review.findings,
  ];
  latest.attempt = (rejections ? attempt.with("end", { details: { rejections } }) : attempt).anew(round);
}

/** The same for two attempts that failed the same way, whatever timings and line numbers they print. */
function fingerprint(complaints: Complaint[]): string {
  return complaints
    .map(({ title, explanation }) => `${title}\n${explanation.replace(/\d+/g, "0")}`)
    .join("\n");
}
