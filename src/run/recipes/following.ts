import * as z from "zod";
import { reportSection } from "../../gates/report.ts";
import { askRole, type Role } from "../../gates/roles.ts";
import { fence } from "../../text/fence.ts";
import { type Complaint, ending } from "../attempt-state.ts";
import { statusOf } from "../outcome.ts";
import { allFinished } from "../part.ts";
import type { Task } from "../phase.ts";

const NOTES_CHARACTERS = 12_000;
const advice = z.object({ notes: z.string().describe("Your findings, as Markdown") });
const check = z.object({
  faults: z.array(z.string()).describe("Each thing that has to change. Empty if nothing has to."),
});

function ask<Shape extends z.ZodType>(
  { run, change, attempt }: Task,
  question: { role: Role; prompt: string; schema: Shape; side: "worker" | "reviewer" },
) {
  const turn = { side: question.side, round: attempt.round };
  return askRole({
    ...question,
    runPass: (request) => run.passes.start(request, turn),
    cwd: change.worktree.path,
    rules: run.brief.rules,
  });
}

/** Has the recipe's advisers work side by side, none seeing another, and adds their notes to the assignment. */
export async function consultAdvisers(task: Task): Promise<void> {
  const { run } = task;
  const sections = await allFinished(
    (run.recipe?.advisers ?? []).map(async (role) => {
      const given = await ask(task, { role, prompt: run.assignment, schema: advice, side: "worker" });
      if ("answer" in given)
        return `## Notes from ${role.name} (a model's claims)\n\n${fence(given.answer.notes.slice(0, NOTES_CHARACTERS), "markdown")}`;
      run.journal.warn(
        `The role ${role.name} gave no notes. ${given.failure?.message ?? "Its answer was not valid."}`,
      );
      return `## Notes from ${role.name}\n\nThis role failed. Say in the report what is missing because of that.`;
    }),
  );
  run.assignment = [run.assignment, ...sections].join("\n\n");
}

/** Holds the report to the recipe's sections, and then to its checkers. */
export async function checkRecipe(task: Task): Promise<Complaint[]> {
  const { run, attempt } = task;
  const { recipe } = run;
  const report = attempt.report ?? "";
  if (!recipe || statusOf(attempt) === "blocked") return [];
  const unmet = (text: string) =>
    ending(
      "recipe_unmet",
      `The report falls short of the ${recipe.name} recipe:\n${text}`,
      "Retry, with guidance if it helps.",
    );

  const faults = recipe.sections
    .filter((title) => !reportSection(report, title))
    .map((title) => `It has no section headed "${title}".`);
  const prompt = `${run.assignment}\n\n# The report to check\n\n${fence(report, "markdown")}`;
  await allFinished(
    (faults.length > 0 ? [] : recipe.checkers).map(async (role) => {
      const given = await ask(task, { role, prompt, schema: check, side: "reviewer" });
      if ("answer" in given)
        faults.push(
          ...given.answer.faults
            .slice(0, 10)
            .map((fault) => `${role.name}: ${run.site.redact(fault).slice(0, 400)}`),
        );
      else attempt.reservations.push(unmet(`${role.name} could not check it.`));
    }),
  );
  if (faults.length === 0) return [];
  attempt.reservations.push(unmet(faults.join("\n")));
  return [{ kind: "report", title: `short of the ${recipe.name} recipe`, evidence: faults.join("\n") }];
}
