import { readSummary } from "../gates/report.ts";
import { blockingFailure } from "../gates/verify.ts";
import { isWithheld, statusOf } from "./outcome.ts";
import { inPhase, type Task } from "./phase.ts";
import { rebase } from "./rebasing.ts";
import { haveReviewed, whyNoReview } from "./reviewing.ts";
import { verify, whyNoVerify } from "./verification.ts";

/** Takes the worker's commit through rebase, scope, verify and review, as far as it gets. */
export async function passGates(task: Task): Promise<void> {
  const { run, attempt } = task;
  attempt.verifySkipped = whyNoVerify(run);
  attempt.reviewSkipped = whyNoReview(run);
  if (!attempt.stop && readSummary(attempt.report ?? "")) await runGates(task);
  if (attempt.stop) return;
  // These two can be taken up again without repeating what came before.
  if (!readSummary(attempt.report ?? "")) attempt.phase = "worker";
  else attempt.phase = attempt.review?.verdict === "unknown" ? "review" : null;
}

async function runGates(task: Task): Promise<void> {
  const { run, attempt } = task;
  if (run.mode.changesCode) {
    if (attempt.files.length === 0) return;
    if (!run.part) await inPhase(task, "rebase", () => rebase(task));
    await inPhase(task, "scope", async () => {
      const { in_scope, extended, outside } = attempt.scope;
      return {
        ok: !isWithheld(attempt),
        detail: `${in_scope.length} in scope, ${extended.length} extended, ${outside.length} outside`,
      };
    });
    if (isWithheld(attempt) || attempt.trespass.length > 0 || attempt.files.length === 0) return;
  }
  if (statusOf(attempt) === "blocked" && run.mode.changesCode) return;
  if (!attempt.verifySkipped && !reuseVerification(task)) await inPhase(task, "verify", () => verify(task));
  if (attempt.reviewSkipped || blockingFailure(attempt.verification)) return;
  await inPhase(task, "review", () => haveReviewed(task));
}

/** A retry after a failed review does not verify the same commit twice. */
function reuseVerification({ run, attempt }: Task): boolean {
  const earlier = run.resumes?.record;
  const same = (commands: { cmd: string }[]) => commands.map(({ cmd }) => cmd).join("\0");
  if (earlier?.bot.unfinished_phase !== "review" || earlier.bot.head_commit !== attempt.head) return false;
  if (same(earlier.verification) !== same(run.config.verify.commands)) return false;
  attempt.verification = earlier.verification;
  attempt.proofs = earlier.bot.proofs;
  return true;
}
