import type { Config } from "../config/schema.ts";
import type { ChangedFile, ScopeBlock, ScopeEntry, ScopeReport } from "../records/gate-results.ts";
import { globMatcher, plainPath } from "../text/globs.ts";

type Budget = Config["scope"]["opportunistic"];

/** Each changed path once, with both ends of a rename. */
export function changedPaths(files: Pick<ChangedFile, "path" | "from">[]): string[] {
  return [...new Set(files.flatMap(({ path, from }) => (from === undefined ? [path] : [from, path])))];
}

export function undeclaredPaths(files: ChangedFile[], declaration: ScopeEntry[]): string[] {
  const declared = declaredPaths(files, declaration);
  return changedPaths(files).filter((path) => !declared.has(path));
}

/** Puts each changed path in exactly one bucket. */
export function classifyScope(input: {
  files: ChangedFile[];
  block: Pick<ScopeBlock, "allow" | "deny">;
  declaration: ScopeEntry[];
  budget: Budget;
}): ScopeReport {
  const { files, block, declaration, budget } = input;
  const isDenied = globMatcher(block.deny, { ignoreCase: true });
  const isAllowed = globMatcher(block.allow);
  const declared = declaredPaths(files, declaration);
  const paths = changedPaths(files);

  const inScope = new Set<string>();
  const candidates: Declared[] = [];
  for (const path of paths.filter((changed) => !isDenied(changed))) {
    const entry = declared.get(path);
    if (isAllowed(path) || entry?.category === "declared" || entry?.category === "incidental")
      inScope.add(path);
    else if (entry) candidates.push(entry);
  }

  const extended = withinBudget(candidates, files, budget);
  const extendedPaths = new Set(extended.map(({ path }) => path));
  return {
    in_scope: [...inScope],
    extended: extended.map(({ path, category, rationale }) => ({ path, category, rationale })),
    outside: paths.filter((path) => !inScope.has(path) && !extendedPaths.has(path)),
  };
}

/** An entry under the path as git spells it, with its place in the declaration. */
type Declared = ScopeEntry & { position: number };

function declaredPaths(files: ChangedFile[], declaration: ScopeEntry[]): Map<string, Declared> {
  const entries = declaration.map(
    (entry, position) => [plainPath(entry.path), { ...entry, position }] as const,
  );
  const firstEntries = new Map(entries.toReversed());
  const declared = new Map<string, Declared>();
  for (const path of changedPaths(files)) {
    const entry = firstEntries.get(plainPath(path));
    if (entry) declared.set(path, { ...entry, path });
  }
  return declared;
}

function withinBudget(candidates: Declared[], files: ChangedFile[], budget: Budget): Declared[] {
  const isOffLimits = globMatcher(budget.denyGlobs, { ignoreCase: true });
  const extended = candidates.filter(({ path }) => !isOffLimits(path));
  if (!budget.enabled) return extended;

  const lines = new Map(files.map(({ path, added, deleted }) => [path, added + deleted]));
  const size = ({ path }: Declared) => lines.get(path) ?? 0;
  const driveBys = extended
    .filter(({ category }) => category === "opportunistic")
    .sort((a, b) => a.position - b.position)
    .slice(0, budget.maxFiles)
    .sort((a, b) => size(a) - size(b));

  // Keeping the smallest while they fit is the same as dropping the largest until the rest do.
  const kept = new Set<Declared>();
  let total = 0;
  for (const entry of driveBys) {
    total += size(entry);
    if (total <= budget.maxLines) kept.add(entry);
  }
  return extended.filter((entry) => entry.category !== "opportunistic" || kept.has(entry));
}
