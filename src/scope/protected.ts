import type { ChangedFile } from "../records/gate-results.ts";
import { foldedPath, globMatcher, plainPath } from "../text/globs.ts";
import { changedPaths } from "./classify.ts";

const mostChoices = 64;

/** The changed paths that are protected and that no writer's `allow` names. */
export function protectedChanges(input: {
  files: Pick<ChangedFile, "path" | "from">[];
  allow: string[];
  protectedPaths: string[];
}): string[] {
  const isProtected = globMatcher(input.protectedPaths, { ignoreCase: true });
  // A link in the place of `.github` would decide what `.github/workflows` holds.
  const parents = new Set(input.protectedPaths.flatMap(parentsOf));
  const isGuarded = (path: string) => isProtected(path) || parents.has(foldedPath(path));

  // A glob names protected files when its own text reads as a protected path. `**` does not.
  const isNamed = globMatcher(input.allow.flatMap(choicesOf).map(plainPath).filter(isProtected));
  const spelledOut = new Set(input.allow.map(plainPath));
  return changedPaths(input.files).filter(
    (path) => isGuarded(path) && !isNamed(path) && !spelledOut.has(path),
  );
}

function parentsOf(glob: string): string[] {
  const parts = foldedPath(plainPath(glob)).split("/");
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("/"));
}

/** `a/{b,c}` as `a/b` and `a/c`, as far as that stays small. */
function choicesOf(glob: string): string[] {
  const choices = [glob];
  for (let at = 0; at < choices.length && choices.length < mostChoices; ) {
    const choice = choices[at] ?? "";
    const group = /\{([^{},]*,[^{}]*)\}/.exec(choice);
    if (!group) at++;
    else
      choices.splice(at, 1, ...(group[1] ?? "").split(",").map((one) => choice.replace(group[0], () => one)));
  }
  return choices;
}
