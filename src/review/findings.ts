import { isAbsolute, normalize, relative } from "node:path/posix";
import type { ChangedFile, Finding } from "../records/gate-results.ts";
import { clip } from "../text/clip.ts";
import type { Answer } from "./answer.ts";

interface Tree {
  cwd: string;
  files: ChangedFile[];
  /** The number of lines of a file after the change, or undefined if there is no such file. */
  lineCount(path: string): Promise<number | undefined>;
}

const mostFindings = 50;
const nearbyLines = 3;
const severities = ["high", "medium", "low"];

/** The findings that are worth a maintainer's time, gravest first, each tagged with the roles that raised it. */
export async function siftFindings(
  answers: { role: string; findings: Answer["findings"] }[],
  { minConfidence, ...tree }: Tree & { minConfidence: number },
): Promise<Finding[]> {
  const raised = answers
    .flatMap(({ role, findings }) => findings.map((finding) => ({ ...finding, tags: [role] })))
    .filter(({ confidence }) => confidence >= minConfidence)
    .sort(
      (a, b) =>
        severities.indexOf(a.severity) - severities.indexOf(b.severity) || b.confidence - a.confidence,
    );

  const kept: Finding[] = [];
  for (const candidate of raised) {
    if (kept.length === mostFindings) break;
    const place = await placeOf(candidate, tree);
    if (!place) continue;
    const { severity, confidence, title, detail, tags } = candidate;
    const finding = {
      ...place,
      severity,
      confidence,
      title: clip(title, 200),
      detail: clip(detail, 4_000),
      tags,
    };
    const twin = kept.find((other) => isSameFault(other, finding));
    if (twin) {
      twin.confidence = Math.max(twin.confidence, confidence);
      twin.tags = [...new Set([...twin.tags, ...tags])];
    } else kept.push(finding);
  }
  return kept;
}

type Place = Pick<Finding, "path" | "line">;

/** Where a finding points, or undefined if there is no such place. */
async function placeOf({ path: given, line }: Place, tree: Tree): Promise<Place | undefined> {
  if (!given?.trim()) return {};
  const path = isAbsolute(given) ? relative(tree.cwd, given) : normalize(given);
  if (path.split("/")[0] === ".." || path.includes("\0")) return undefined;
  if (line === undefined) return { path };

  const changed = tree.files.find((file) => file.path === path);
  // Such a file has no line to comment on, but the fault in deleting or replacing it is real.
  if (changed?.status === "deleted" || changed?.binary) return { path };
  return line >= 1 && line <= ((await tree.lineCount(path)) ?? 0) ? { path, line } : undefined;
}

function isSameFault(a: Finding, b: Finding): boolean {
  if (a.path !== b.path || Math.abs((a.line ?? 0) - (b.line ?? 0)) > nearbyLines) return false;
  const likeness = titleLikeness(a.title, b.title);
  // One reviewer who raises two things means two things, however alike they sound.
  const sameAuthor = b.tags.some((role) => a.tags.includes(role));
  return a.title === b.title || (sameAuthor ? likeness === 1 && a.line === b.line : likeness >= 0.5);
}

/** The share of their words that two titles have in common. */
export function titleLikeness(a: string, b: string): number {
  const [ours, theirs] = [wordsIn(a), wordsIn(b)];
  const shared = [...ours].filter((word) => theirs.has(word)).length;
  return a === b ? 1 : shared / (ours.size + theirs.size - shared);
}

function wordsIn(title: string): Set<string> {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return new Set(words.filter((word) => !/^(?:an?|the|is|are|in|on|of|to|for)$/.test(word)));
}
