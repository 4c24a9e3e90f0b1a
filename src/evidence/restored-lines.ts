import { maskedCode } from "../toolchains/languages/masks.ts";
import { isCompiledWithTypes } from "../toolchains/languages/type-errors.ts";
import type { Git } from "../workspace/git.ts";
import { changedRanges } from "../workspace/line-ranges.ts";
import type { Parts } from "./change-parts.ts";
import type { Fault } from "./faults.ts";
import { bytesOf, type SourceFile } from "./source-files.ts";

const MOST_LINES = 5;

const withoutSpace = (line = "") => line.replace(/\s/g, "");

/**
 * Faults that put one edited line back as it was. Tests that use a new field do not compile on the base, but may well
 * with the old line. Where names are looked up as the code runs, a test could fail there for a missing name alone.
 */
export async function restoredLines(git: Git, source: SourceFile[], { addedLines }: Parts): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const { path, texts } of source) {
    if (!texts || !isCompiledWithTypes(path)) continue;
    const added = new Set(addedLines.filter((each) => each.path === path).map(({ line }) => line));
    const oldLines = texts.before.split("\n");
    const masks = maskedCode(path, texts.after).split("\n");
    const newLines = texts.after.split("\n");
    for (const { before, after } of await changedRanges(git, bytesOf(texts.before), bytesOf(texts.after))) {
      const isOneLine = before.end - before.start === 1 && after.end - after.start === 1;
      const line = after.start + 1;
      const text = oldLines[before.start] ?? "";
      const changesCode =
        withoutSpace(masks[after.start]) !== "" && withoutSpace(text) !== withoutSpace(newLines[after.start]);
      if (isOneLine && changesCode && added.has(line))
        faults.push({ path, line, text, what: "the line as it was" });
    }
  }
  return faults.slice(0, MOST_LINES);
}
