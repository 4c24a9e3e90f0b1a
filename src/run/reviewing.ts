import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { review } from "../gates/review/index.ts";
import { mapStrings } from "../text/json.ts";
import { readAt } from "../workspace/commit-files.ts";
import { writePatch } from "../workspace/diff.ts";
import type { PhaseResult, Task } from "./phase.ts";
import type { Run } from "./run.ts";

/** Why this run has no review, if it has none. */
export function whyNoReview({ mode, request }: Run): string | undefined {
  if (request.options.review === false) return "--no-review";
  return mode.review ? undefined : `mode=${mode.name}`;
}

/** Gives the reviewers the commit and everything that the harness measured about it. */
export async function haveReviewed({ run, change, attempt }: Task): Promise<PhaseResult> {
  const { git } = run.site.repository;
  const { round, files, scope, declaration, verification, proofs, weakened, guardHits } = attempt;
  const range = { from: change.reference, to: change.head };
  const [diff] = await Promise.all([
    writePatch(git, range, join(run.patches, `${randomUUID()}.patch`)),
    change.worktree.clean(),
  ]);
  attempt.review = await review({
    reviewers: run.brief.reviewers,
    runPass: (request) => run.passes.start(request, { side: "reviewer", round }),
    config: run.config,
    cwd: change.worktree.path,
    rules: run.brief.rules,
    assignment: run.assignment,
    report: attempt.report ?? "",
    extraRoles: run.recipe?.reviewers ?? [],
    lineCount: async (path) => (await readAt(git, change.head, path))?.replace(/\n$/, "").split("\n").length,
    ...{ diff, files, scope, declaration, verification, proofs, weakened, guardHits },
  });
  attempt.review = mapStrings(attempt.review, run.site.redact);
  return { ok: attempt.review?.verdict === "accept", detail: attempt.review?.verdict ?? "unknown" };
}
