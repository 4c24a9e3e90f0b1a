import { literally } from "../text/patterns.ts";
import type { WrittenTest } from "../toolchains/languages/written-tests.ts";
import { isEditOf } from "./likeness.ts";

/** The tests in the changed test files, on both sides of a change. */
export interface Written {
  before: WrittenTest[];
  after: WrittenTest[];
}

/** The ` (2)` of the second test of one name. */
const REPEAT_NUMBER = / \(\d+\)$/;
/** What parts a title from its file and its suites: ` > `, `::`, `/`, or the last dot. */
const SEPARATOR = / > |::|\/|\.(?=\w+$)/;
/** A timestamp, a hash or a UUID. */
const LONG_NUMBER = /(?=[\da-f-]*\d)[\da-f-]{6,}/gi;
/** `07:08:09.123`, or a random `0.5488135` */
const CLOCK_OR_FRACTION = /\d\d?:\d\d:\d\d(?:\.\d+)?|\d+\.\d{5,}/g;
/** Each search reads all the written tests. */
const MOST_SEARCHED_BY_BODY = 2000;
const MOST_COMPARISONS = 40_000;

/** A test's own title, without its file, its suites, or a number that differs from run to run. */
function ownTitleOf(name: string): string {
  const title = name.replace(REPEAT_NUMBER, "").replace(CLOCK_OR_FRACTION, "0").split(SEPARATOR).at(-1) ?? "";
  return title.replace(LONG_NUMBER, "0");
}

/** Those of `missing` that are not among `appeared` under another name. Each of these accounts for one at most. */
export function notRenamed(missing: string[], appeared: string[], written: Written): string[] {
  const unclaimed = new Set(appeared);
  const notMoved = withoutSameTitle(missing, unclaimed);
  const notRetitled = withoutRewritten(notMoved, unclaimed, written, (old, now) => old.body === now.body);
  const oldTitles = new Set(written.before.map(({ title }) => title));
  const after = written.after.filter(({ title }) => !oldTitles.has(title));
  if (notRetitled.length * after.length > MOST_COMPARISONS) return notRetitled;
  return withoutRewritten(notRetitled, unclaimed, { ...written, after }, (old, now) =>
    isEditOf(old, now, written.before),
  );
}

/** Takes the tests that it accounts for out of `unclaimed`. */
function withoutSameTitle(missing: string[], unclaimed: Set<string>): string[] {
  const byTitle = new Map<string, string[]>();
  for (const name of unclaimed) {
    const namesakes = byTitle.get(ownTitleOf(name)) ?? [];
    namesakes.push(name);
    byTitle.set(ownTitleOf(name), namesakes);
  }
  return missing.filter((name) => {
    const moved = byTitle.get(ownTitleOf(name))?.pop();
    if (moved !== undefined) unclaimed.delete(moved);
    return moved === undefined;
  });
}

type IsSame = (old: WrittenTest, now: WrittenTest) => boolean;

/** Takes the tests that it accounts for out of `unclaimed`. */
function withoutRewritten(
  missing: string[],
  unclaimed: Set<string>,
  written: Written,
  isSame: IsSame,
): string[] {
  const longestFirst = written.before.toSorted((a, b) => b.title.length - a.title.length);
  return missing.filter((name, at) => {
    if (at >= MOST_SEARCHED_BY_BODY) return true;
    const old = longestFirst.find(({ title }) => name.includes(title));
    if (!old) return true;
    // The `[2-3]` of `test_adds[2-3]`.
    const caseName = name.slice(name.lastIndexOf(old.title) + old.title.length);
    for (const now of written.after.filter((test) => isSame(old, test))) {
      const renamed = [...unclaimed].find((other) => other.endsWith(now.title + caseName));
      if (!renamed) continue;
      unclaimed.delete(renamed);
      return false;
    }
    return true;
  });
}

/** What may follow a title in a test's name: nothing, `/subtest`, `[case]` or ` (2)`. */
const AFTER_TITLE = /(?:$|[/[]| \(\d+\)$)/;

/** Whether a test's full name is that of the written test `title`, or of one of its cases. */
export function isTitled(name: string, title: string): boolean {
  return new RegExp(`(?<!\\w)${literally(title)}${AFTER_TITLE.source}`).test(name);
}
