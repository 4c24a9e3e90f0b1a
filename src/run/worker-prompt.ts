import feedbackPrompt from "../prompts/feedback.md";
import implement from "../prompts/modes/implement.md";
import investigate from "../prompts/modes/investigate.md";
import refactor from "../prompts/modes/refactor.md";
import test from "../prompts/modes/test.md";
import verify from "../prompts/modes/verify.md";
import repairPrompt from "../prompts/repair.md";
import reportFormat from "../prompts/report.md";
import scopePrompt from "../prompts/scope.md";
import { fence } from "../text/fence.ts";
import type { Complaint } from "./attempt-state.ts";
import { reportInstructions } from "./knowledge.ts";
import type { Task } from "./phase.ts";
import { planningInstructions } from "./plan/drafting.ts";

const MODE_PROMPTS: Record<string, string> = {
  INVESTIGATE: investigate,
  IMPLEMENT: implement,
  REFACTOR: refactor,
  TEST: test,
  VERIFY: verify,
};

const titled = (title: string, text: string | undefined) => text && `# ${title}\n\n${text}`;
const assemble = (parts: (string | false | undefined)[]) =>
  parts.flatMap((part) => (part ? part.trim() : [])).join("\n\n");

/** How to work. A repository may replace the first part; the formats that the gates read always follow. */
export function workerInstructions({ run }: Task): string {
  const { brief, mode, thread, recipe } = run;
  const builtIn = mode.name === "PLAN" ? planningInstructions(run) : MODE_PROMPTS[mode.name];
  return assemble([
    brief.workerPrompt,
    titled(`Mode ${mode.name}`, mode.instructions ?? builtIn ?? mode.description),
    titled(`Recipe ${recipe?.name}`, recipe?.instructions),
    recipe?.sections.length
      ? `The report must have these sections: ${recipe.sections.join("; ")}.`
      : undefined,
    reportFormat,
    ...reportInstructions,
    mode.changesCode && scopePrompt,
    thread.feedback?.length ? feedbackPrompt : undefined,
    titled("This repository's rules for workers", brief.workerAdditions),
    titled("This project's rules", brief.rules),
  ]);
}

/** What to work on. */
export function workerPrompt(
  { run, change, attempt }: Task,
  report: string,
  complaints: Complaint[],
): string {
  const { config, mode, brief } = run;
  const bullets = (label: string, items: string[]) =>
    items.length > 0 && `${label}:\n${fence(items.join("\n"))}`;
  const conflicts =
    change.conflicts.length > 0 &&
    "Conflict markers are in these files. Resolve them first, keeping what both sides intend";
  return assemble([
    run.assignment,
    "# This run",
    `Mode: ${mode.name} (${mode.changesCode ? "may change code" : "read-only: any edit but the report is dropped"})`,
    `Report path: ${report}`,
    `Base commit: ${change.footing.base}`,
    run.published && "HEAD holds the issue's open pull request. Build on it.",
    change.head !== change.footing.commit &&
      `Unfinished work is already in place. See it with: git diff ${change.footing.commit}`,
    conflicts && bullets(conflicts, change.conflicts),
    bullets(
      "Verify commands, which you may run",
      config.verify.commands.map(({ cmd }) => cmd),
    ),
    ...(mode.changesCode
      ? [
          bullets("Paths that the maintainers allow", brief.scopeBlock.allow),
          bullets("Paths that you must not change", brief.scopeBlock.deny),
          bullets(
            "Protected paths: changing one fails the run, unless it is allowed by name",
            config.protectedPaths,
          ),
        ]
      : []),
    complaints.length > 0 && titled(`Attempt ${attempt.round}`, repairPrompt),
    ...complaints.map(({ title, evidence }) => `## To put right: ${title}\n\n${fence(evidence, "text")}`),
  ]);
}
