import { literally } from "../text/patterns.ts";
import type { WrittenTest } from "../toolchains/languages/written-tests.ts";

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
/** Each search reads all the written tests. */
const MOST_SEARCHED_BY_BODY = 2000;

/** A test's own title, without its file, its suites, or a number that differs from run to run. */
function ownTitleOf(name: string): string {
  const title = name.replace(REPEAT_NUMBER, "").split(SEPARATOR).at(-1) ?? "";
  return title.replace(LONG_NUMBER, "0");
}

/** Those of `missing` that are not among `appeared` under another name: with the same title, or the same body. */
export function notRenamed(missing: string[], appeared: string[], written: Written): string[] {
  return withoutSameBody(withoutSameTitle(missing, appeared), appeared, written);
}

/** Each test that appeared accounts for one missing test at most. */
function withoutSameTitle(missing: string[], appeared: string[]): string[] {
  const unclaimed = new Map<string, number>();
  for (const title of appeared.map(ownTitleOf)) unclaimed.set(title, (unclaimed.get(title) ?? 0) + 1);
  return missing.filter((name) => {
    const title = ownTitleOf(name);
    const left = unclaimed.get(title) ?? 0;
    if (left === 0) return true;
    unclaimed.set(title, left - 1);
    return false;
  });
}

function withoutSameBody(missing: string[], appeared: string[], written: Written): string[] {
  const unclaimed = new Set(appeared);
  const longestFirst = written.before.toSorted((a, b) => b.title.length - a.title.length);
  return missing.filter((name, at) => {
    if (at >= MOST_SEARCHED_BY_BODY) return true;
    const old = longestFirst.find(({ title }) => name.includes(title));
    if (!old) return true;
    // The `[2-3]` of `test_adds[2-3]`.
    const caseName = name.slice(name.lastIndexOf(old.title) + old.title.length);
    const twins = written.after.filter(({ body }) => body === old.body);
    const renamed = [...unclaimed].find((other) =>
      twins.some(({ title }) => other.endsWith(title + caseName)),
    );
    if (!renamed) return true;
    unclaimed.delete(renamed);
    return false;
  });
}

/** What may follow a title in a test's name: nothing, `/subtest`, `[case]` or ` (2)`. */
const AFTER_TITLE = /(?:$|[/[]| \(\d+\)$)/;

/** Whether a test's full name is that of the written test `title`, or of one of its cases. */
export function isTitled(name: string, title: string): boolean {
  return new RegExp(`(?<!\\w)${literally(title)}${AFTER_TITLE.source}`).test(name);
}
