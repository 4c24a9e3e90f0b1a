import { createHash } from "node:crypto";
import { notesFor } from "../../project/instructions.ts";
import outlinePrompt from "../../prompts/plan/outline.md";
import stepsPrompt from "../../prompts/plan/steps.md";
import { APPROACHES, type Plan, type PlannedStep, plannedStep } from "../../records/teamwork.ts";
import { reportSection } from "../../report/index.ts";
import { ending } from "../../run/attempt.ts";
import { statusOf } from "../../run/outcome.ts";
import type { ReportCheck, Strategy, Work } from "../../run/run.ts";
import { fence } from "../../text/fence.ts";
import { sizesAt } from "../../workspace/commit-files.ts";
import { lintPlan, shareOf } from "./lint.ts";
import { readSteps } from "./read-steps.ts";

const APPROACH_CHARACTERS = 3000;

export function digestOf(steps: PlannedStep[]): string {
  const asShown = steps.map((step) => plannedStep.parse(step));
  return createHash("sha256").update(JSON.stringify(asShown)).digest("hex").slice(0, 12);
}

/** A worker drafts three approaches, or the steps of the one that was approved. */
export function planDrafting(plan: Plan | undefined, worker: Strategy): Strategy {
  const chosen = plan?.approaches.find(({ name }) => name === plan.chosen);
  const mode = chosen
    ? `${stepsPrompt}\nThe approved approach is the ${chosen.name} one:\n\n${fence(chosen.text, "markdown")}`
    : outlinePrompt;

  // Only a plan without faults is recorded, and so can be approved.
  const checkPlan: ReportCheck = async (work, attempt) => {
    if (statusOf(attempt) === "blocked") return { details: { plan } };
    const report = attempt.report ?? "";
    const found = plan ? await takeSteps(work, report, plan) : takeApproaches(report);
    if (!("faults" in found)) return { details: { plan: found } };
    const explanation = found.faults.slice(0, 20).join("\n");
    return {
      details: { plan },
      complaints: [{ title: "faults in the plan", explanation }],
      reservations: [
        ending(
          "plan_invalid",
          `The plan cannot be run:\n${explanation}`,
          "Retry, with guidance if it helps.",
        ),
      ],
    };
  };
  return {
    ...worker,
    prompt: { ...worker.prompt, mode },
    start: async () => ({ details: { plan } }),
    checks: [checkPlan, ...worker.checks],
  };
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

async function takeSteps(run: Work, report: string, plan: Plan): Promise<Plan | { faults: string[] }> {
  const read = readSteps(report);
  if ("faults" in read) return read;
  const sizes = {
    files: await sizesAt(run.project.repository.git, run.change.head),
    overhead: run.assignment.length + notesFor(run).length,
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
