import { basename } from "node:path/posix";
import * as z from "zod";
import { readFrontMatter } from "../../config/front-matter.ts";
import type { ProjectFiles } from "../../config/project-files.ts";
import e2e from "../../prompts/recipes/e2e.md";
import ux from "../../prompts/recipes/ux.md";
import { roleNamed } from "../../review/index.ts";
import type { Role } from "../../review/roles.ts";
import { nearest } from "../../text/nearest.ts";
import { Problem } from "../../text/problem.ts";

const FOLDER = ".dangeresque/recipes";
const builtIn = new Map(Object.entries({ e2e, ux }));
const example =
  "---\nmodes: [IMPLEMENT]\nreviewers: [security]\nsections: [Rollback]\n---\nWhat the worker should do.";

const list = z
  .union([z.string().transform((text) => text.split(",").map((word) => word.trim())), z.array(z.string())])
  .nullish()
  .transform((items) => items ?? []);
const frontMatter = z.strictObject({
  name: z.string().nullish(),
  description: z.string().nullish(),
  modes: list,
  advisers: list,
  checkers: list,
  reviewers: list,
  sections: list,
});

export interface Recipe {
  name: string;
  instructions: string;
  /** Empty for any mode. */
  modes: string[];
  /** Work apart from each other before the worker, who gets their notes. */
  advisers: Role[];
  /** Read the worker's report, and send it back if it falls short. */
  checkers: Role[];
  /** Join the review. */
  reviewers: string[];
  /** Headings that the report must have. */
  sections: string[];
}

export async function loadRecipe(
  typed: string,
  { files, roles }: { files: ProjectFiles; roles: Map<string, Role> },
): Promise<Recipe> {
  const name = typed.toLowerCase();
  const own = new Map(
    (await files.list(FOLDER)).map((path) => [basename(path).toLowerCase().replace(/\.md$/, ""), path]),
  );
  const path = own.get(name);
  const text = path ? await files.read(path) : builtIn.get(name);
  if (text === undefined) {
    const known = [...new Set([...builtIn.keys(), ...own.keys()])];
    const suggestion = `Did you mean ${nearest(name, known)}? The recipes are ${known.join(", ")}; add your own in ${FOLDER}/.`;
    throw new Problem({ type: "usage", message: `There is no recipe "${typed}".`, suggestion });
  }
  const { fields, body } = readFrontMatter({ path: path ?? name, text }, frontMatter, example);
  const named = (names: string[]) => names.map((role) => roleNamed(roles, role.toLowerCase()));
  return {
    name,
    instructions: body,
    modes: fields.modes.map((mode) => mode.toUpperCase()),
    advisers: named(fields.advisers),
    checkers: named(fields.checkers),
    reviewers: named(fields.reviewers).map((role) => role.name),
    sections: fields.sections,
  };
}
