import * as z from "zod";
import { reportSection } from "../../report/index.ts";
import type { Ending, Remarks } from "../../run/attempt.ts";
import { type Attempt, ending } from "../../run/attempt.ts";
import { statusOf } from "../../run/outcome.ts";
import { ask } from "../../run/passes.ts";
import type { Strategy, Work } from "../../run/run.ts";
import { fence } from "../../text/fence.ts";
import { allFinished } from "../subrun.ts";
import { coverageOf } from "./coverage.ts";
import type { Recipe } from "./recipe.ts";

const NOTES_CHARACTERS = 12_000;
const advice = z.object({ notes: z.string().describe("Your findings, as Markdown") });
const check = z.object({
  faults: z.array(z.string()).describe("Each thing that has to change. Empty if nothing has to."),
});

/** Lays a recipe over any strategy. */
export function following(recipe: Recipe | undefined, strategy: Strategy): Strategy {
  if (!recipe) return strategy;
  const { name, instructions, sections, reviewers } = recipe;
  const told = [
    instructions && `# Recipe ${name}\n\n${instructions}`,
    sections.length > 0 ? `The report must have these sections: ${sections.join("; ")}.` : "",
  ];
  return {
    ...strategy,
    reviewers,
    prompt: { ...strategy.prompt, sections: told },
    advise: (work) => consultAdvisers(work, recipe),
    // The last check stays last, because it adds to the report.
    checks: strategy.checks.toSpliced(-1, 0, (work, attempt) => checkRecipe(work, attempt, recipe)),
    conclude: (work, attempt) => coverageOf(work, attempt, recipe),
  };
}

/** The advisers work side by side, none seeing another. */
function consultAdvisers(run: Work, { advisers }: Recipe): Promise<string[]> {
  return allFinished(
    advisers.map(async (role) => {
      const given = await ask(run, { role, prompt: run.assignment, schema: advice, side: "worker" });
      if ("answer" in given)
        return `## Notes from ${role.name} (a model's claims)\n\n${fence(given.answer.notes.slice(0, NOTES_CHARACTERS), "markdown")}`;
      run.log.warn(
        `The role ${role.name} gave no notes. ${given.failure?.message ?? "Its answer was not valid."}`,
      );
      return `## Notes from ${role.name}\n\nThis role failed. Say in the report what is missing because of that.`;
    }),
  );
}

/** Holds the report to the recipe's sections, and then to its checkers. */
async function checkRecipe(run: Work, attempt: Attempt, recipe: Recipe): Promise<Remarks> {
  const report = attempt.report ?? "";
  if (statusOf(attempt) === "blocked") return {};
  const reservations: Ending[] = [];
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
      const given = await ask(run, { role, prompt, schema: check, side: "reviewer" });
      if ("answer" in given)
        faults.push(
          ...given.answer.faults
            .slice(0, 10)
            .map((fault) => `${role.name}: ${run.project.redact(fault).slice(0, 400)}`),
        );
      else reservations.push(unmet(`${role.name} could not check it.`));
    }),
  );
  if (faults.length === 0) return { reservations };
  reservations.push(unmet(faults.join("\n")));
  return {
    reservations,
    complaints: [{ title: `short of the ${recipe.name} recipe`, explanation: faults.join("\n") }],
  };
}
