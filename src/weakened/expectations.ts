import type { ChangedFile, WeakenedTest } from "../records/gate-results.ts";
import { languageOf } from "../toolchains/languages/index.ts";
import { inlineTests, mayHoldInlineTests } from "../toolchains/languages/source-text.ts";
import { assertionsIn, withoutLayout } from "../toolchains/languages/written-tests.ts";
import { isTestData } from "../toolchains/roles/names.ts";
import type { TestChange } from "./change.ts";

/** The tests that now expect something else of the same source. Beside a change to the source, that is usual. */
export async function rewrittenExpectations(change: TestChange): Promise<WeakenedTest[]> {
  if (!change.onlyTests) return [];
  const files = change.files.filter(({ path }) => change.isTest(path) || mayHoldInlineTests(path));
  const texts = await Promise.all(files.map(({ path }) => change.after(path)));
  // An assertion may have moved to another file.
  const now = withoutLayout(texts.join("\n"));
  const found: WeakenedTest[] = [];
  for (const file of files) {
    const detail = await rewriteIn(file, change, now);
    if (detail) found.push({ path: file.path, kind: "expectation_changed", detail });
  }
  return found;
}

async function rewriteIn(file: ChangedFile, change: TestChange, now: string): Promise<string | undefined> {
  const { path, from = path, status, deleted, binary } = file;
  const losesContent = deleted > 0 || (binary && status === "modified");
  if (status === "added" || status === "deleted" || !losesContent) return undefined;
  const before = (await change.before(from)) ?? "";
  if (isTestData(path)) {
    const onlyGrew = !binary && hasLinesOf(before, (await change.after(path)) ?? "");
    return onlyGrew ? undefined : "The data that tests rely on changed, and the source did not.";
  }
  if (!languageOf(path)) return undefined;
  const tests = change.isTest(path) ? before : inlineTests(from, before).tests;
  const lost = assertionsIn(tests).find((line) => !now.includes(withoutLayout(line)));
  return lost && `The source did not change, and this check did: ${lost.slice(0, 160)}`;
}

/** A list that gains an entry also gains a comma on its last line. */
function hasLinesOf(before: string, after: string): boolean {
  const linesOf = (text: string) => text.split("\n").map((line) => line.replace(/,?\r?$/, ""));
  const kept = linesOf(after);
  let next = 0;
  for (const line of linesOf(before.trimEnd())) {
    next = kept.indexOf(line, next) + 1;
    if (next === 0) return false;
  }
  return true;
}
