import { basename, join } from "node:path";
import { finishReport } from "../gates/report.ts";
import { issueBranch } from "../records/branches.ts";
import { type Phase, type RunRecord, SCHEMA_VERSION } from "../records/schema.ts";
import { writeState } from "../workspace/state-files.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import { belongingsOf } from "./active.ts";
import { readAnswers } from "./answers.ts";
import { type Attempt, stopFor } from "./attempt-state.ts";
import { isWithheld, outcomeOf, statusOf } from "./outcome.ts";
import { CANCELLED, reviewerChoice, workerChoice } from "./passes.ts";
import type { Run } from "./run.ts";
import type { Place } from "./site.ts";
import { whyNoVerify } from "./verification.ts";

export interface FinishedRun {
  record: RunRecord;
  report: string;
}

export const localBranch = (name: string) => `dangeresque/${name}`;

export const draftReport = (scratch: string) => join(scratch, "report.json");

function timing(run: Run, phase: Phase, exitCode: number) {
  const now = new Date();
  const { from, to } = run.journal.spans.get(phase) ?? { from: now, to: now };
  return {
    started_at: from.toISOString(),
    ended_at: to.toISOString(),
    duration_ms: +to - +from,
    exit_code: exitCode,
  };
}

function whyUnverified(run: Run, { stop, files }: Attempt): string {
  if (stop?.problem.type === "setup_failed") return "because set-up failed";
  const isEmpty = run.mode.changesCode && files.length === 0 && !stop;
  return whyNoVerify(run) ?? (isEmpty ? "nothing was changed" : "the run ended before it");
}

function describe(run: Run, attempt: Attempt): FinishedRun {
  const { mode, site, journal, thread } = run;
  const { review, files, verification, proofs } = attempt;
  const { result, verdict, categories, error } = outcomeOf(attempt, mode);
  const { report, summaryBlock } = finishReport({
    report: attempt.report ?? "",
    mode: mode.name,
    files,
    verification,
    verifySkipped: whyUnverified(run, attempt),
    proofs,
    extraLines: attempt.summaryLines,
    review,
  });
  const worker = workerChoice(run.config, run.request.options);
  const reviewer = reviewerChoice(run.config, run.request.options);
  const modelOf = (role: string) => journal.usage.findLast((pass) => pass.role === role)?.model;
  const path = `${RUNS_FOLDER}/issue-${thread.number}/${run.stem}`;
  const issues = categories.length > 0 ? ` | issues=${categories.join(",")}` : "";
  const record: RunRecord = {
    schema_version: SCHEMA_VERSION,
    run_id: run.id,
    issue_number: thread.number,
    issue_url: thread.url,
    mode: mode.name,
    engine: worker.engine,
    model: worker.model ?? modelOf("worker") ?? null,
    effort: worker.effort,
    ...(review && {
      review_model: reviewer.model ?? modelOf("reviewer") ?? null,
      review_effort: reviewer.effort,
    }),
    worktree_name: run.name,
    branch: site.publishes ? issueBranch(thread.number) : localBranch(run.name),
    started_at: run.startedAt.toISOString(),
    ended_at: new Date().toISOString(),
    duration_ms: Date.now() - +run.startedAt,
    worker: timing(run, "worker", attempt.workerExitCode),
    review: {
      ...timing(run, "review", review?.failure ? 1 : 0),
      skipped: !review,
      ...(!review && { skip_reason: attempt.reviewSkipped ?? categories[0] ?? `mode=${mode.name}` }),
    },
    result,
    reviewer_verdict: verdict,
    failure_categories: categories,
    summary: `${mode.name} ${result} | verdict=${verdict}${issues} | file=${run.stem}.md`,
    artifact_paths: { md: `${path}.md`, json: `${path}.json` },
    lifecycle_events: [...journal.events],
    verification,
    scope_block: run.brief.scopeBlock,
    scope_declaration: attempt.declaration,
    scope_report: attempt.scope,
    bot: {
      ...attempt.details,
      version: 1,
      trigger: run.request,
      base_branch: site.baseBranch,
      base_commit: attempt.base ?? site.baseCommit,
      head_commit: (files.length > 0 && attempt.head) || null,
      started_from: run.published ?? null,
      withheld: isWithheld(attempt),
      unfinished_phase: attempt.phase,
      status: statusOf(attempt) ?? null,
      summary_block: summaryBlock,
      files,
      dropped_edits: attempt.droppedEdits,
      protected_changes: attempt.protectedChanges,
      guard_hits: attempt.guardHits,
      weakened_tests: attempt.weakened,
      proofs,
      fails_on_base: attempt.failsOnBase,
      reviews: review?.reviews ?? [],
      findings: review?.findings ?? [],
      rounds: journal.rounds,
      usage: journal.usage,
      answers: readAnswers(attempt, thread.feedback ?? []),
      warnings: journal.warnings,
      error: error && { ...error, message: site.redact(error.message) },
    },
  };
  return { record, report };
}

/** The ref that holds a run's work: the branch that a person merges, or one that only keeps it from being collected. */
export function keepingRef(
  { repository }: Place,
  { branch, issue_number: issue, artifact_paths }: RunRecord,
): string {
  if (branch !== issueBranch(issue)) return `refs/heads/${branch}`;
  return belongingsOf(repository, { issue, stem: basename(artifact_paths.json, ".json") }).ref;
}

export async function keepWork(place: Place, record: RunRecord): Promise<void> {
  const ref = keepingRef(place, record);
  const commit = record.bot.head_commit ?? (ref.startsWith("refs/heads/") ? record.bot.base_commit : null);
  if (commit) await place.repository.setRef(ref, commit);
}

/** Saves the run as it would stand if this process were killed now. */
export async function saveProvisionally(run: Run): Promise<void> {
  const { record } = describe(run, { ...run.attempt, stop: stopFor(CANCELLED) });
  // A stored report is never rewritten, so until the run ends its draft waits in the scratch folder.
  if (run.attempt.report) writeState(draftReport(run.scratch), run.attempt.report);
  await run.site.store.save({ record });
  // Only now does a record name the commit that holds the worker's edits.
  run.journal.mark({ editing: undefined });
}

export async function saveFinally(run: Run): Promise<FinishedRun> {
  const { result, verdict } = outcomeOf(run.attempt, run.mode);
  run.journal.note("run_completed", { result, reviewer_verdict: verdict });
  const finished = describe(run, run.attempt);
  await Promise.all([keepWork(run.site, finished.record), run.site.store.save(finished)]);
  return finished;
}
