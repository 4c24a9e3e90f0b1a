import { type ScopeEntry, scopeEntry } from "../records/gate-results.ts";
import { reportSection } from "../report/outline.ts";
import { plainPath } from "../text/globs.ts";

const categoryInBrackets = /\([*_`]{0,3}(declared|extension|opportunistic|incidental)[*_`]{0,3}\)/gi;

/** The files that a report lists under `## Scope Declaration`, in order. A path's first entry counts. */
export function readDeclaration(report: string): ScopeEntry[] {
  const entries = new Map<string, ScopeEntry>();
  for (const text of (reportSection(report, "Scope Declaration") ?? "").split("\n")) {
    const line = text.trim();
    const row = fromBullet(line) ?? fromTableRow(line);
    const category = scopeEntry.shape.category.safeParse(row?.category.replace(/[*_`()]/g, "").toLowerCase());
    if (!row || !category.success) continue;
    for (const path of pathsIn(row.paths).map(plainPath)) {
      if (path === "" || entries.has(path)) continue;
      entries.set(path, { path, category: category.data, rationale: row.reason.trim().slice(0, 1_000) });
    }
  }
  return [...entries.values()];
}

type Row = { paths: string; category: string; reason: string };

function fromBullet(line: string): Row | undefined {
  const bullet = /^(?:[-*+•]|\d{1,9}[.)])\s/.exec(line);
  if (!bullet) return undefined;
  // A quoted path can itself hold a category's name, as `app/(extension)/page.tsx` does.
  const pathEnd = line.charAt(bullet[0].length) === "`" ? line.indexOf("`", bullet[0].length + 1) : 0;
  for (const match of line.matchAll(categoryInBrackets)) {
    const end = match.index + match[0].length;
    if (match.index < pathEnd || line.charAt(end) === "/") continue;
    return {
      paths: line.slice(bullet[0].length, match.index),
      category: match[1] ?? "",
      reason: line.slice(end).replace(/^[*_]*[\s\p{Pd}:]*/u, ""),
    };
  }
  return undefined;
}

function fromTableRow(line: string): Row | undefined {
  const cells = line.split(/(?<!\\)\|/).map((cell) => cell.replaceAll("\\|", "|").trim());
  const [paths, category, ...rest] = cells[0] === "" ? cells.slice(1) : cells;
  if (paths === undefined || category === undefined) return undefined;
  return { paths, category, reason: rest.filter(Boolean).join(" | ") };
}

/** One path, or several: a rename is often written as `old` → `new`. */
function pathsIn(text: string): string[] {
  const spans = text.split("`").filter((_, index) => index % 2 === 1);
  const paths = spans.length > 0 ? spans : [text.replaceAll("**", "").replace(/\\([_[\]()])/g, "$1")];
  return paths.flatMap((path) => path.split(/ (?:→|->|=>) /)).map((path) => path.trim());
}
