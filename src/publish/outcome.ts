import type { RunRecord } from "../records/schema.ts";
import { HOW_TO_LIFT_A_DOUBT } from "../review/standing.ts";
import { code, words } from "./format.ts";
import { whyNoVerdict } from "./no-verdict.ts";
import type { Publication } from "./publication.ts";
import { NO_CHANGE, noChangeIn } from "./sections/conclusions.ts";
import { nextSteps } from "./sections/index.ts";
import { nextForDoubts } from "./sections/review.ts";

const RETRY = "`/dangeresque retry`";
const stage = (mode: string, guidance: string) => code(`/stage ${mode} ${guidance}`);

interface Explanation {
  cause: string;
  next(mode: string): string;
}

const guide = (mode: string) => `${stage(mode, "<guidance>")}, or ${RETRY} to try again as it is.`;
const retry = () => `${RETRY} goes on from where it ended.`;

/** By failure category, the most telling first. */
const explanations: Record<string, Explanation> = {
  cancelled: { cause: "The run was stopped.", next: retry },
  timed_out: { cause: "A pass ran out of time.", next: retry },
  budget_exceeded: { cause: "The run reached its cap on cost or tokens.", next: retry },
  environment: { cause: "The run could not be carried out.", next: () => `Once that is fixed, ${RETRY}.` },
  protected_path: {
    cause: "The change touches a protected path.",
    next: guide,
  },
  guard_blocked: { cause: "A guard blocked the change.", next: guide },
  stalled: { cause: "The run stalled: it stopped making progress.", next: guide },
  worker_nonzero_exit: { cause: "The worker failed.", next: retry },
  no_run_artifact: { cause: "The worker left no report with a SUMMARY.", next: retry },
  verification_failed: { cause: "Verification failed.", next: guide },
  reviewer_rejected: { cause: "The reviewer rejected the change.", next: guide },
  worker_blocked: {
    cause: "The worker is blocked.",
    next: (mode) => stage(mode, "<your answer>"),
  },
  submodule_edit: {
    cause: "An edit inside a submodule is not in the commit.",
    next: (mode) =>
      `Make that change in the submodule's own repository and move the pin, or ${stage(mode, "<guidance>")}.`,
  },
  no_changes: { cause: "The worker changed nothing.", next: guide },
  rebase_conflict: {
    cause: "There is a merge conflict.",
    next: guide,
  },
  review_nonzero_exit: {
    cause: "The reviewer failed, so the change is not reviewed.",
    next: retry,
  },
  doubt_stands: { cause: "A doubt from an earlier review still stands.", next: () => HOW_TO_LIFT_A_DOUBT },
  not_run: { cause: "The code was not run.", next: guide },
  unproven: {
    cause: "The change is unproven.",
    next: (mode) => `Check it yourself, or ${stage(mode, "<the test that it needs>")}.`,
  },
  base_failing: {
    cause: "Some tests or steps fail, as they do on the base.",
    next: () => "Check that those failures have nothing to do with the change, then merge.",
  },
  scope_outside: {
    cause: "Some files are outside the scope, and no review ran.",
    next: () => "Look at those files, then merge.",
  },
};

const UNDONE: Explanation = {
  cause: "The pull request no longer changes anything.",
  next: (mode) => `Close it, or ${stage(mode, "<guidance>")}.`,
};

function explain(record: RunRecord): Explanation | undefined {
  if (record.bot.error?.type === "no_changes" && record.bot.follow_up?.files.length) return UNDONE;
  return Object.entries(explanations).find(([category]) => record.failure_categories.includes(category))?.[1];
}

/** The outcome in a few words, for the comment's first line. */
export function headline(
  record: RunRecord,
  { pull, obstacle, replayed }: Pick<Publication, "pull" | "obstacle" | "replayed">,
): string {
  const cause = explain(record)?.cause ?? (record.bot.error ? words(record.bot.error.message) : undefined);
  // The author of a reviewed pull request must not take our trouble for a fault of theirs.
  const noVerdict = record.mode === "REVIEW" && whyNoVerdict(record);
  if (noVerdict) return `⚠️ **No verdict.** ${words(noVerdict)}`;
  if (record.result === "failure") return `❌ **FAIL.** ${cause ?? words(record.summary)}`;
  if (obstacle?.type === "handoff_rejected") return "❌ **FAIL.** The work was not pushed.";
  if (noChangeIn(record)) return NO_CHANGE;
  const kind = pull?.draft ? "draft pull request" : "pull request";
  const delivered = pull ? ` ${pull.opened ? "Opened" : "Updated"} ${kind} #${pull.number}.` : "";
  if (obstacle) return `⚠️ **Finished, but not delivered.**${delivered}`;
  if (replayed && record.result === "success")
    return `⚠️ **Needs your attention.** The base moved after the gates had passed.${delivered}`;
  if (record.result === "success") return `✅ **Done.**${delivered}`;
  return `⚠️ **Needs your attention.** ${cause ?? "The reviewer did not accept or reject the change."}${delivered}`;
}

/** What to type next. */
export function nextStep(record: RunRecord, { pull, obstacle }: Publication): string {
  if (obstacle && record.result !== "failure") return words(obstacle.suggestion, 1000);
  const doubts = nextForDoubts(record);
  if (record.bot.trigger.action === "review") {
    if (doubts) return doubts;
    const again = "`/dangeresque review` checks it again";
    if (whyNoVerdict(record)) return `Once the cause is gone, ${again}.`;
    return record.result === "success"
      ? "Merge it if you agree. This is not an approval."
      : `Push a fix, or have one made with \`/dangeresque fix\`. Then ${again}.`;
  }
  const own = nextSteps.map((step) => step(record)).find(Boolean);
  if (own) return [doubts, own].filter(Boolean).join(" ");
  if (doubts && pull) return doubts;
  if (record.bot.trigger.action === "update" && record.result === "failure")
    return "Merge the base into the branch yourself, or try again with `/dangeresque update <guidance>`.";
  const explanation = explain(record);
  if (explanation) {
    // An investigation that ran first must not replace the mode that was asked for.
    return explanation.next(record.bot.trigger.mode ?? record.mode);
  }
  if (record.result === "failure") return guide(record.mode);
  if (pull) {
    return `Review #${pull.number} and merge it, or request changes there.`;
  }
  return `Nothing, if this settles it. Otherwise ${stage("IMPLEMENT", "<guidance>")}.`;
}

/** Where work that reached no pull request is. */
export function whereabouts(record: RunRecord, { wip, branch, pull }: Publication): string | undefined {
  if (wip)
    return `The work so far is kept on [${code(wip.name)}](${wip.compareUrl}). \`/dangeresque discard\` drops it.`;
  if (branch && !pull)
    return `The work is on ${code(branch.name)}: [compare and open a pull request](${branch.compareUrl}).`;
  if (record.bot.withheld && record.bot.trigger.action !== "review")
    return "The work was not pushed. It stays on the runner.";
  return undefined;
}
