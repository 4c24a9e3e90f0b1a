import type { ChangedFile, WeakenedTest } from "../records/gate-results.ts";
import { isConditionalSkip, markerOn } from "../toolchains/languages/markers.ts";
import { mayHoldInlineTests } from "../toolchains/languages/source-text.ts";
import { hasTitle, titlesMarkedBy } from "../toolchains/languages/written-tests.ts";
import type { TestChange } from "./change.ts";

/** A changed file that has a marker on an added line. */
interface MarkedFile {
  /** Undefined if the file is new. */
  before: string | undefined;
  lines: string[];
  /** How many more times each trimmed line occurs after the change than before it. */
  surplus: Map<string, number>;
}

/** The added lines that switch a test off, or all the others. */
export async function newMarkers(change: TestChange): Promise<WeakenedTest[]> {
  const withTests = change.files.filter(({ path }) => change.isTest(path) || mayHoldInlineTests(path));
  const files = new Map(withTests.map((file) => [file.path, file]));
  const read = new Map<string, MarkedFile>();
  const found: WeakenedTest[] = [];
  for (const { path, line, text } of change.added) {
    const file = files.get(path);
    const kind = file && markerOn(path, text);
    if (!kind) continue;
    const marked = read.get(path) ?? (await readMarked(change, file));
    read.set(path, marked);
    // A marker that was only moved or indented is not new.
    const surplus = marked.surplus.get(text.trim()) ?? 1;
    if (surplus <= 0) continue;
    marked.surplus.set(text.trim(), surplus - 1);
    const at = line - 1;
    const isConditional = kind === "skipped" && isConditionalSkip(text, marked.lines[at - 1]);
    if (isConditional && marksOnlyNewTests(marked, at)) continue;
    found.push({ path, kind, detail: `Line ${line}: ${text.trim().slice(0, 160)}` });
  }
  return found;
}

async function readMarked(
  change: TestChange,
  { path, from = path, status }: ChangedFile,
): Promise<MarkedFile> {
  const before = status === "added" ? undefined : ((await change.before(from)) ?? "");
  const lines = ((await change.after(path)) ?? "").split("\n");
  const surplus = new Map<string, number>();
  const count = (line: string, step: number) =>
    surplus.set(line.trim(), (surplus.get(line.trim()) ?? 0) + step);
  for (const line of lines) count(line, 1);
  for (const line of before?.split("\n") ?? []) count(line, -1);
  return { before, lines, surplus };
}

function marksOnlyNewTests({ before, lines }: MarkedFile, at: number): boolean {
  if (before === undefined) return true;
  return titlesMarkedBy(lines, at).every((title) => title !== undefined && !hasTitle(before, title));
}
