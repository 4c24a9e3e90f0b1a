import type { WrittenTest } from "../toolchains/languages/written-tests.ts";

/** A string, a word, a number or one sign. */
const TOKEN = /"[^"]*"|\w+|\S/g;
const LITERAL = /^(?:"|\d|[-.]$|(?:true|false|null|undefined|nil|none)$)/i;
/** The words of `addsTwoNumbers`, `adds_two_numbers` or `adds two numbers`. */
const WORD = /\p{Lu}?\p{Ll}+|[\p{L}\d]+/gu;
const FILLERS = new Set("test it should a an the is are to of for with when if and in on returns".split(" "));
const LONGEST_VALUE = 3;

/**
 * Whether `now` is `old` after a light edit. Two tests of one function look much alike, so a like body is not enough.
 * `all` are the tests among which `old` stood.
 */
export function isEditOf(old: WrittenTest, now: WrittenTest, all: WrittenTest[]): boolean {
  const was = tokensOf(old);
  const is = tokensOf(now);
  if (overlap(was, is) < 0.6) return false;
  return (
    overlap(wordsOf(old), wordsOf(now)) > 0.5 || differInOneValue(was, is) || keepsOwnLines(old, now, all)
  );
}

const tokensOf = ({ lines }: WrittenTest): string[] => lines.join(" ").match(TOKEN) ?? [];

function wordsOf({ title }: WrittenTest): string[] {
  return (title.match(WORD) ?? []).map((word) => word.toLowerCase()).filter((word) => !FILLERS.has(word));
}

/** The share of all items that have a partner in the other list. */
function overlap(left: string[], right: string[]): number {
  const unpaired = new Map<string, number>();
  for (const item of left) unpaired.set(item, (unpaired.get(item) ?? 0) + 1);
  let pairs = 0;
  for (const item of right) {
    const count = unpaired.get(item) ?? 0;
    if (count > 0) pairs++;
    unpaired.set(item, count - 1);
  }
  return pairs === 0 ? 0 : (2 * pairs) / (left.length + right.length);
}

function differInOneValue(was: string[], is: string[]): boolean {
  const shortest = Math.min(was.length, is.length);
  let start = 0;
  while (start < shortest && was[start] === is[start]) start++;
  let end = 0;
  while (start + end < shortest && was.at(-1 - end) === is.at(-1 - end)) end++;
  return [was, is]
    .map((tokens) => tokens.slice(start, tokens.length - end))
    .every((edit) => edit.length <= LONGEST_VALUE && edit.every((token) => LITERAL.test(token)));
}

/** Lines that other tests have too are set-up, and say nothing of which test this is. */
function keepsOwnLines(old: WrittenTest, now: WrittenTest, all: WrittenTest[]): boolean {
  const shared = new Set(all.flatMap((test) => (test === old ? [] : test.lines)));
  const own = old.lines.slice(1).filter((line) => /\w/.test(line) && !shared.has(line));
  const kept = own.filter((line) => now.lines.includes(line));
  return kept.length > 0 && kept.length >= own.length / 2;
}
