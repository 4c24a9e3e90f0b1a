import { readSummary } from "../report/summary.ts";
import type { Attempt, Complaint, Result } from "./attempt.ts";
import { passGates } from "./gates/index.ts";
import { measure } from "./measure.ts";
import { isWithheld, outcomeOf, statusOf } from "./outcome.ts";
import { inPhase } from "./phase.ts";
import { refreshDependencies } from "./prepare.ts";
import { saveProvisionally } from "./record.ts";
import { checkReport } from "./report-check.ts";
import type { Work } from "./run.ts";
import { note, roundsOf } from "./run.ts";

const SAME_FAILURES_TO_STALL = 3;

/** What one round leaves for the next. */
interface Round {
  complaints: Complaint[];
  /** The attempt, if it got as far as the gates. */
  judged?: Attempt;
  /** The report check made the very same complaints as in the round before. */
  repeatsItself: boolean;
}

/**
 * Worker, report check and gates, again and again until nothing is left to put right, the rounds run out, or the
 * worker stalls. With `skipWorker` the first round takes the commit and the report as they are.
 */
export async function attemptUntilDone(work: Work, { skipWorker = false } = {}): Promise<void> {
  const { latest, change } = work;
  const failures: string[] = [];
  let last: Round = { complaints: [], repeatsItself: false };

  for (let round = 1; ; round++) {
    if (round > 1) startOver(work, round);
    if (round > 1 || !skipWorker) await workerPhase(work, last.complaints);
    const worked = latest.attempt;
    if (last.judged && leftItAsItWas(worked, last)) {
      // The gates have already spoken on this very commit.
      latest.attempt = last.judged
        .in(last.judged.phase, round)
        .with("end", { report: worked.report, stalled: true });
      noteRound(work, round, "no change");
      return;
    }

    const mayRepeat = round < roundsOf(work) && !worked.stop && !isWithheld(worked.change);
    last = await judge(work, { mayRepeat, lastFailure: failures.at(-1) });
    failures.push(fingerprint(last.complaints));
    const { attempt } = latest;
    const isOver = last.complaints.length === 0 || statusOf(attempt) === "blocked";
    const neverReports = last.repeatsItself && !readSummary(attempt.report ?? "");
    const stalled = neverReports || (!isOver && failsAlike(failures));
    if (stalled) note(work, "end", { stalled });
    noteRound(work, round, describeRound(work, attempt, last.complaints));
    if (isOver || stalled || !mayRepeat || isWithheld(attempt.change)) return;

    if (attempt.of("verify")) await refreshDependencies(work);
    if (attempt.of("rebase")?.conflicts.length) await change.openConflict(work.base.known);
  }
}

/** The worker had to put something right, and neither did so nor said that it is blocked. */
function leftItAsItWas(worked: Attempt, { judged, complaints }: Round): boolean {
  const wasFreeTo = complaints.every(({ once }) => once);
  if (wasFreeTo || worked.stop || statusOf(worked) === "blocked") return false;
  return worked.change.head === judged?.change.head;
}

/** The report check, and then the gates, unless the report goes back first. */
async function judge(
  work: Work,
  { mayRepeat, lastFailure }: { mayRepeat: boolean; lastFailure?: string },
): Promise<Round> {
  const { latest, mode } = work;
  const { complaints: owed = [], ...found } = latest.attempt.stop
    ? {}
    : await checkReport(work, latest.attempt);
  note(work, "report", found);
  const repeatsItself = owed.length > 0 && fingerprint(owed) === lastFailure;
  if (owed.length > 0 && mayRepeat && !repeatsItself) return { complaints: owed, repeatsItself };

  await passGates(work);
  const judged = latest.attempt;
  const canRepair = mode.changesCode && !judged.stop;
  return { complaints: canRepair ? judged.remarks.complaints : [], judged, repeatsItself };
}

function failsAlike(failures: string[]): boolean {
  const recent = failures.slice(-SAME_FAILURES_TO_STALL);
  return recent.length === SAME_FAILURES_TO_STALL && new Set(recent).size === 1;
}

function describeRound({ mode }: Work, attempt: Attempt, complaints: Complaint[]): string {
  if (complaints.length > 0) return complaints.map(({ title }) => title).join(", ");
  const { categories, result } = outcomeOf(attempt, mode);
  return categories[0] ?? result;
}

function noteRound({ subrun, log }: Work, round: number, outcome: string): void {
  if (!subrun) log.rounds.push({ round, outcome });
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
  let { attempt } = latest;
  const review = attempt.of("review");
  if (review?.verdict === "reject") {
    const rejections = [...(attempt.details.rejections ?? []), ...review.findings];
    attempt = attempt.with("end", { details: { rejections } });
  }
  latest.attempt = attempt.anew(round);
}

/** The same for two attempts that failed the same way, whatever timings and line numbers they print. */
function fingerprint(complaints: Complaint[]): string {
  return complaints
    .map(({ title, explanation }) => `${title}\n${explanation.replace(/\d+/g, "0")}`)
    .join("\n");
}
