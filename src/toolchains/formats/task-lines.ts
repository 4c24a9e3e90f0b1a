/**
 * Turborepo runs packages side by side, and puts the task's name before each line of theirs. Its first line about a
 * task is such as `@shop/cart:test: cache bypass, force executing 21ef23035e5a422a`.
 */
export const OPENS_TASK = /^(\S+): cache (?:bypass|miss|hit)\b/;
/** A quick test of many lines at once. Colour codes may stand between the name and these words. */
export const MAY_OPEN_TASK = /cache (?:bypass|miss|hit), /;

/** The task's name and the rest of a line such as `@shop/cart:test: ok 1 - adds`. */
export function splitAtPrefix(text: string): { task: string; rest: string } | undefined {
  const end = text.indexOf(": ");
  return end < 0 ? undefined : { task: text.slice(0, end), rest: text.slice(end + 2) };
}
