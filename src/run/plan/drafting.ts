import { createHash } from "node:crypto";
import { reportSection } from "../../gates/report.ts";
import outlinePrompt from "../../prompts/plan/outline.md";
import stepsPrompt from "../../prompts/plan/steps.md";
import { APPROACHES, type Plan, type PlannedStep, plannedStep } from "../../records/teamwork.ts";
import { fence } from "../../text/fence.ts";
import { sizesAt } from "../../workspace/commit-files.ts";
import { type Complaint, ending } from "../attempt-state.ts";
import { statusOf } from "../outcome.ts";
import type { Task } from "../phase.ts";
import type { Run } from "../run.ts";
import { lintPlan, shareOf } from "./lint.ts";
import { readSteps } from "./read-steps.ts";

const APPROACH_CHARACTERS = 3000;

export function digestOf(steps: PlannedStep[]): string {
  const asShown = steps.map((step) => plannedStep.parse(step));
  return createHash("sha256").update(JSON.stringify(asShown)).digest("hex").slice(0, 12);
}

/** What a PLAN worker is asked for: three approaches, or the steps of the one that was approved. */
export function planningInstructions({ plan }: Run): string {
  const chosen = plan?.approaches.find(({ name }) => name === plan.chosen);
  return chosen
    ? `${stepsPrompt}\nThe approved approach is the ${chosen.name} one:\n\n${fence(chosen.text, "markdown")}`
    : outlinePrompt;
}

/** Takes the approaches or the steps from a PLAN report. Only a plan without faults is recorded, and so can be approved. */
export async function checkPlan(task: Task): Promise<Complaint[]> {
  const { run, attempt } = task;
  if (run.mode.name !== "PLAN" || run.plan?.batch) return [];
  attempt.details = { ...attempt.details, plan: run.plan };
  if (statusOf(attempt) === "blocked") return [];
  const found = run.plan ? await takeSteps(task, run.plan) : takeApproaches(attempt.report ?? "");
  if (!("faults" in found)) {
    attempt.details.plan = found;
    return [];
  }
  const evidence = found.faults.slice(0, 20).join("\n");
  attempt.reservations.push(
    ending("plan_invalid", `The plan cannot be run:\n${evidence}`, "Retry, with guidance if it helps."),
  );
  return [{ kind: "report", title: "faults in the plan", evidence }];
}

function takeApproaches(report: string): Plan | { faults: string[] } {
  const approaches = APPROACHES.map((name) => ({ name, text: reportSection(report, name) ?? "" }));
  const faults = approaches.flatMap(({ name, text }) => {
    if (!text) return `The report has no section headed "${name}".`;
    return text.length > APPROACH_CHARACTERS
      ? `The ${name} approach is over ${APPROACH_CHARACTERS} characters.`
      : [];
  });
  return faults.length > 0 ? { faults } : { approaches, steps: [] };
}

async function takeSteps({ run, change, attempt }: Task, plan: Plan): Promise<Plan | { faults: string[] }> {
  const read = readSteps(attempt.report ?? "");
  if ("faults" in read) return read;
  const sizes = {
    files: await sizesAt(run.site.repository.git, change.head),
    overhead: run.assignment.length + run.brief.rules.length,
    contextTokens: run.config.plan.contextTokens,
  };
  const faults = lintPlan(read.steps, sizes);
  if (faults.length > 0) return { faults };
  const steps = read.steps.map((step) => ({
    ...step,
    share: shareOf(step, sizes),
    state: "pending" as const,
  }));
  return { ...plan, steps, digest: digestOf(steps) };
}
