import type { Request } from "../../records/request.ts";
import type { RunRecord } from "../../records/schema.ts";
import type { StoredRun } from "../../records/store.ts";
import { APPROACHES, type Plan, stepsLeft } from "../../records/teamwork.ts";
import { nearest } from "../../text/nearest.ts";
import { wrongCall } from "../../text/problem.ts";
import { digestOf } from "./drafting.ts";

/** What an approval sets going: the working out of an approach, or the plan's next steps. */
export function approve(
  request: Request,
  history: StoredRun[],
): { mode: string; plan: Plan; shown: RunRecord } {
  const shown = history.findLast(({ own }) => own?.bot.plan)?.own;
  const plan = shown?.bot.plan;
  if (!shown || !plan)
    throw wrongCall("This issue has no plan to approve.", "Ask for one with `/stage PLAN`.");
  // GitHub's times are whole seconds.
  if (Date.parse(request.at) < Math.floor(Date.parse(shown.ended_at) / 1000) * 1000) {
    throw wrongCall(
      "The plan changed after this approval was written.",
      "Read it as it stands now, then approve again.",
    );
  }

  const word = /^[`*]*(\w*)/.exec(request.guidance.trim())?.[1]?.toLowerCase() ?? "";
  const chosen = APPROACHES.find((name) => name === word);
  if (chosen) return { mode: "PLAN", plan: { approaches: plan.approaches, chosen, steps: [] }, shown };
  if (plan.steps.length === 0) {
    const meant = word ? nearest(word, APPROACHES) : (plan.chosen ?? "balanced");
    throw wrongCall(
      "No approach has been worked out into steps yet.",
      `Name one, as in \`/dangeresque approve ${meant}\`.`,
    );
  }
  // Any other word may be a mistyped approach, and must not start the steps of a different one.
  if (plan.digest !== digestOf(plan.steps) || (word && word !== plan.digest)) {
    throw wrongCall(
      word
        ? `"${word.slice(0, 40)}" is neither an approach nor this plan's id, ${plan.digest}.`
        : "The stored plan is not the one that was shown.",
      `To run the plan as shown, write \`/dangeresque approve\` alone. For new steps, name one of ${APPROACHES.join(", ")}.`,
    );
  }
  if (stepsLeft(plan).length === 0 && shown.result !== "failure") {
    throw wrongCall("Every step of the plan is done.", "Review and merge its pull request.");
  }

  // A person can only have checked what was published.
  const isChecked = shown.result !== "failure";
  const steps = plan.steps.map((step) =>
    step.state === "awaiting" && isChecked ? { ...step, state: "done" as const } : step,
  );
  const hasWork = shown.result === "failure" || steps.some(({ state }) => state !== "done");
  return { mode: hasWork ? "IMPLEMENT" : "PLAN", plan: { ...plan, steps, batch: plan.batch ?? [] }, shown };
}
