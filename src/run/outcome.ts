import type { Mode } from "../config/modes.ts";
import { readSummary } from "../gates/report.ts";
import { blockingFailure } from "../gates/verify.ts";
import type { Verdict } from "../records/gate-results.ts";
import type { RunRecord } from "../records/schema.ts";
import { codeSpan } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { type Attempt, type Ending, ending } from "./attempt-state.ts";

export interface Outcome {
  result: RunRecord["result"];
  verdict: Verdict;
  categories: string[];
  error: ProblemDetails | null;
}

export function listed(paths: string[]): string {
  const more = paths.length > 10 ? ` and ${paths.length - 10} more` : "";
  return paths.slice(0, 10).map(codeSpan).join(", ") + more;
}

export const statusOf = (attempt: Attempt) => readSummary(attempt.report ?? "")?.status;

/** Work that may not leave the machine, not even for the wip branch. */
export const isWithheld = (attempt: Pick<Attempt, "protectedChanges" | "guardHits">) =>
  attempt.protectedChanges.length > 0 || attempt.guardHits.some((hit) => hit.action === "block");

const row =
  (result: Outcome["result"], verdict: Verdict) =>
  (type: string, message: string, suggestion: string): Outcome => ({
    result,
    verdict,
    categories: [type],
    error: { type, message, suggestion },
  });
const clean = (result: Outcome["result"], verdict: Verdict): Outcome => ({
  result,
  verdict,
  categories: [],
  error: null,
});

/** The result table. The first row that applies decides. */
function decide(attempt: Attempt, mode: Mode): Outcome {
  const failed = row("failure", "skipped");
  const partial = row("partial_success", "skipped");
  const { stop, review, protectedChanges } = attempt;

  if (stop)
    return { result: "failure", verdict: "unknown", categories: [stop.category], error: stop.problem };
  if (!readSummary(attempt.report ?? "")) {
    const what = attempt.report === undefined ? "wrote no report" : "wrote a report without a SUMMARY block";
    return row("failure", "unknown")(
      "no_run_artifact",
      `The worker ${what}.`,
      "Retry. If it repeats, check any custom worker prompt.",
    );
  }
  if (protectedChanges.length > 0) {
    const remedy =
      "If that is wanted, stage a `dangeresque-scope` block whose `allow` names them, then retry.";
    return failed(
      "protected_path",
      `The worker changed protected paths: ${listed(protectedChanges)}.`,
      remedy,
    );
  }
  const blocked = attempt.guardHits.find((hit) => hit.action === "block");
  if (blocked) {
    const message = `The guard ${codeSpan(blocked.guard)} stopped a change to ${codeSpan(blocked.path)}: ${blocked.message}`;
    return failed(
      "guard_blocked",
      message,
      "Stage guidance that does without it. The work has not been pushed.",
    );
  }
  if (attempt.trespass.length > 0) {
    return failed(
      "scope_outside",
      `It changed files that it does not own: ${listed(attempt.trespass)}.`,
      "Have the plan worked out again.",
    );
  }
  const command = blockingFailure(attempt.verification);
  if (command) {
    const how = command.timed_out
      ? `ran past its ${command.timeout_ms} ms`
      : `exited with ${command.exit_code}`;
    const onBase = attempt.failsOnBase[command.name];
    const remedy = onBase
      ? "It fails on the base too: fix that first, or stage guidance to fix it here."
      : "Stage guidance on the failure.";
    return failed("verification_failed", `The verify command ${codeSpan(command.name)} ${how}.`, remedy);
  }
  if (statusOf(attempt) === "blocked") {
    return partial(
      "worker_blocked",
      "The worker could not go on without a person.",
      "Answer what its SUMMARY asks, and run it again.",
    );
  }
  if (mode.changesCode && attempt.files.length === 0) {
    if (attempt.details.contest) return clean("partial_success", "skipped");
    return partial(
      "no_changes",
      "The worker changed no file.",
      "Read why in its report, and stage guidance if a change is needed.",
    );
  }
  if (!review) {
    if (attempt.scope.outside.length === 0) return clean("success", "skipped");
    return partial(
      "scope_outside",
      `No reviewer saw these changes outside the scope: ${listed(attempt.scope.outside)}.`,
      "Check them yourself.",
    );
  }
  if (review.verdict === "accept") return clean("success", "accept");
  if (review.verdict === "needs_human_review") return clean("partial_success", "needs_human_review");
  if (review.verdict === "reject") {
    return row("failure", "reject")(
      "reviewer_rejected",
      "The reviewer rejected the change.",
      "Stage guidance on its findings.",
    );
  }
  const unreviewed = row("partial_success", "unknown");
  const again = "Retry to run the review again; the worker is not run again.";
  return review.failure
    ? unreviewed(
        "review_nonzero_exit",
        `The review failed: ${review.failure.message}`,
        `${review.failure.suggestion} ${again}`,
      )
    : { ...unreviewed("review_invalid", "The reviewer gave no valid answer.", again), categories: [] };
}

function conflictOf({ conflicts }: Attempt): Ending[] {
  const message = `The change conflicts with the latest base in ${listed(conflicts)}, so the gates ran on the older one.`;
  const suggestion = "Resolve the conflict on the branch, or run the mode again.";
  return conflicts.length > 0 ? [ending("rebase_conflict", message, suggestion)] : [];
}

export function outcomeOf(attempt: Attempt, mode: Mode): Outcome {
  const outcome = decide(attempt, mode);
  for (const { category, problem } of [...conflictOf(attempt), ...attempt.reservations]) {
    if (!outcome.categories.includes(category)) outcome.categories.push(category);
    if (outcome.result === "success") outcome.result = "partial_success";
    outcome.error ??= problem;
  }
  if (attempt.stalled && outcome.error) {
    outcome.categories.push("stalled");
    outcome.error = {
      ...outcome.error,
      message: `${outcome.error.message} After ${attempt.round} attempts the worker was getting no closer.`,
      suggestion: `${outcome.error.suggestion} Is the check right, and if so, what approach should the worker take?`,
    };
  }
  return outcome;
}
