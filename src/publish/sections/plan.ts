import { FLAGGED_SHARE, type Plan, type PlanStep, stepsLeft } from "../../records/teamwork.ts";
import { inertCode, inertWithin } from "../escape.ts";
import { code, paragraphs, type Section, words } from "../format.ts";

const APPROVE = "`/dangeresque approve`";

/** Never cut: a command is approved as it is shown. */
function describeCheck(check: PlanStep["checks"][number]): string {
  if ("run" in check) return `runs ${inertCode(check.run)}`;
  if ("exists" in check) return `${inertCode(check.exists)} exists`;
  if ("person" in check) return `**a person:** ${words(check.person)}`;
  return `${inertCode(check.file)} contains ${inertCode(check.contains)}`;
}

function stateOf(step: PlanStep, { steps }: Plan): string {
  if (step.state === "failed") return ` ❌ ${words(step.note ?? "failed", 500)}`;
  if (step.state === "awaiting") return " ⏸️ waits for your check";
  const stuck = new Set(steps.filter(({ state }) => state === "failed").map(({ id }) => id));
  for (const id of stuck) for (const other of steps) if (other.needs.includes(id)) stuck.add(other.id);
  return stuck.has(step.id) ? " ⛔ blocked by a failed step" : "";
}

function item(step: PlanStep, plan: Plan): string {
  const line = `- [${step.state === "done" ? "x" : " "}] ${code(step.id)} **${words(step.title)}**${stateOf(step, plan)}`;
  if (step.state === "done") return line;
  const details = [
    words(step.instructions, 1200),
    `Owns ${step.files.map(inertCode).join(", ")}${step.needs.length > 0 ? `; needs ${step.needs.map(code).join(", ")}` : ""}`,
    `Checks: ${step.checks.map(describeCheck).join("; ")}`,
    ...(step.share > FLAGGED_SHARE
      ? [`⚠️ Large: about ${Math.round(step.share * 100)}% of the model's context`]
      : []),
  ];
  return [line, ...details.map((detail) => `  - ${detail}`)].join("\n");
}

export const plan: Section = ({ bot: { plan } }) => {
  if (!plan) return undefined;
  if (plan.steps.length > 0) {
    const heading = `**The ${plan.chosen} plan** ${code(plan.digest ?? "")}: ${plan.steps.length - stepsLeft(plan).length} of ${plan.steps.length} steps done`;
    return paragraphs(heading, plan.steps.map((step) => item(step, plan)).join("\n"));
  }
  if (plan.chosen) return undefined;
  return paragraphs(
    ...plan.approaches.flatMap(({ name, text }) => [
      `### The ${name} approach`,
      inertWithin(text, 8000).markdown,
    ]),
  );
};

export const nextInPlan: Section = ({ result, failure_categories, bot: { plan } }) => {
  if (!plan) return undefined;
  if (plan.steps.length === 0) {
    return plan.chosen
      ? undefined
      : "`/dangeresque approve balanced` (or `conservative`, or `ambitious`) has that approach worked out into steps.";
  }
  if (!plan.batch) return `${APPROVE} starts these steps, and lets their checks run on your runner.`;
  if (failure_categories.includes("step_failed"))
    return `${APPROVE} tries the failed steps again and goes on.`;
  if (result === "failure") return undefined;
  if (plan.steps.some(({ state }) => state === "awaiting")) return `Do the check above, then ${APPROVE}.`;
  return stepsLeft(plan).length > 0
    ? `Look at the work so far, then ${APPROVE} for the next steps.`
    : "The plan is complete. Review its pull request and merge it.";
};
