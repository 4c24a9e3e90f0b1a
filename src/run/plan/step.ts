import { quote } from "shell-quote";
import type { VerifyCommand } from "../../config/schema.ts";
import stepPrompt from "../../prompts/plan/step.md";
import type { Plan, PlanStep } from "../../records/teamwork.ts";
import { fence } from "../../text/fence.ts";
import { workOnPart } from "../part.ts";
import type { Run } from "../run.ts";

const CHECK_TIMEOUT_MS = 300_000;

/** A step's checks, as the verify commands of its part. A person's check has none. */
function commandsOf({ checks }: PlanStep): VerifyCommand[] {
  return checks.flatMap((check, index) => {
    if ("person" in check) return [];
    const cmd =
      "run" in check
        ? check.run
        : "exists" in check
          ? quote(["test", "-e", `./${check.exists}`])
          : quote(["grep", "-qF", "--", check.contains, `./${check.file}`]);
    return {
      name: `check ${index + 1}`,
      cmd,
      on_failure: "block",
      timeout_ms: CHECK_TIMEOUT_MS,
      proves: false,
    };
  });
}

/** Has one step done from `commit`. Its gates are ownership and its own checks; the batch gets the rest. */
export async function workOnStep(
  run: Run,
  { plan, step, commit }: { plan: Plan; step: PlanStep; commit: string },
) {
  const overview = plan.steps.map(({ id, title, state }) => `${id} (${state}): ${title}`).join("\n");
  return workOnPart(run, {
    label: `step ${step.id}`,
    commit,
    unfinished: step.commit && (await run.site.repository.git.commitOf(step.commit)),
    owns: step.files,
    assignment: [
      run.assignment,
      stepPrompt.trim(),
      `The whole plan:\n\n${fence(overview)}`,
      `Your step: ${step.id}\n\n${fence(`${step.title}\n\n${step.instructions}`, "text")}`,
      `The files that it owns:\n\n${fence(step.files.join("\n"))}`,
    ].join("\n\n"),
    mode: { ...run.mode, verify: true, review: false },
    request: { ...run.request, options: { ...run.request.options, verify: true } },
    config: { ...run.config, verify: { ...run.config.verify, enabled: true, commands: commandsOf(step) } },
  });
}
