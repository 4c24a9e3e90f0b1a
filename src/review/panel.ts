import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import answerRules from "../prompts/review/answer.md";
import leadDuties from "../prompts/review/lead.md";
import method from "../prompts/review/method.md";
import type { ChangedFile } from "../records/gate-results.ts";
import { changedPaths } from "../scope/classify.ts";
import { globMatcher, plainPath } from "../text/globs.ts";
import { nearest } from "../text/nearest.ts";
import { wrongConfig } from "../text/problem.ts";
import { isBuiltIn, loadRoles, type Role } from "./roles.ts";
import type { ShownDiff } from "./shown-diff.ts";

export interface Reviewers {
  roles: Map<string, Role>;
  /** The text of `reviewPrompt`, which takes the place of the built-in method. */
  replacement?: string;
  /** The text of `review-prompt.local.md`. */
  addition?: string;
}

export async function loadReviewers(
  files: ProjectFiles,
  { reviewPrompt }: Pick<Config, "reviewPrompt">,
): Promise<Reviewers> {
  return {
    roles: await loadRoles(files),
    replacement: reviewPrompt === undefined ? undefined : await readPrompt(files, reviewPrompt),
    addition: await files.read(".dangeresque/review-prompt.local.md"),
  };
}

async function readPrompt(files: ProjectFiles, name: string): Promise<string | undefined> {
  const path = plainPath(name);
  const text = (await files.read(`.dangeresque/${path}`)) ?? (await files.read(path));
  if (text?.trim()) return text;
  // The command-line tool's configs name its own prompt file, which need not be in the repository.
  if (text === undefined && path === "review-prompt.md") return undefined;
  throw wrongConfig(
    `reviewPrompt names "${name}", which is ${text === undefined ? "neither in .dangeresque/ nor at the repository's root" : "empty"}.`,
    "Commit that prompt to the base branch, or remove reviewPrompt to use the built-in one.",
  );
}

/** Who reviews this diff, each with their whole instructions. The first leads. */
export function seatPanel(input: {
  reviewers: Reviewers;
  config: Pick<Config, "review">;
  files: ChangedFile[];
  diff: Pick<ShownDiff, "generated">;
  extraRoles: string[];
}): Role[] {
  const { reviewers, config, files, extraRoles } = input;
  const { roles, replacement, addition } = reviewers;
  const generated = new Set(input.diff.generated);
  const written = files.filter(({ path }) => !generated.has(path));
  const lines = written.reduce((sum, { added, deleted }) => sum + added + deleted, 0);
  function isCalledFor(role: Role): boolean {
    if (!role.when) return false;
    if (lines >= (role.when.minLines ?? Infinity)) return true;
    // A repository may have a role for just these files, such as one that reads lockfiles.
    const paths = changedPaths(isBuiltIn(role) ? written : files);
    return paths.some(globMatcher(role.when.paths, { ignoreCase: true }));
  }

  const called = config.review.panel ? [...roles.values()].filter(isCalledFor).map(({ name }) => name) : [];
  const lead = called.includes("correctness") ? "correctness" : "reviewer";
  const names = new Set([lead, ...called, ...extraRoles.map((name) => name.toLowerCase())]);
  return [...names].map((name) => {
    const role = roleNamed(roles, name);
    const builtIn = name === lead ? [method, leadDuties] : [method];
    const parts = [...(replacement ? [replacement] : builtIn), role.instructions, addition, answerRules];
    return { ...role, instructions: parts.flatMap((part) => part?.trim() || []).join("\n\n") };
  });
}

export function roleNamed(roles: Map<string, Role>, name: string): Role {
  const role = roles.get(name);
  if (role) return role;
  throw wrongConfig(
    `There is no role "${name}".`,
    `Did you mean "${nearest(name, [...roles.keys()])}"? To add a role, commit .dangeresque/roles/${name}.md.`,
  );
}
