import { clip } from "../text/clip.ts";
import { codeSpan } from "../text/fence.ts";
import { faultKinds } from "../toolchains/languages/fault-kinds.ts";
import { inlineTests, isLogic, mapLiterals, syntaxOf } from "../toolchains/languages/source-text.ts";

/** One line of a file, made slightly wrong. */
export interface Fault {
  path: string;
  line: number;
  text: string;
  /** Such as "`+` → `-`". */
  what: string;
}

const LONGEST_LINE = 400;
const MOST_TURNS = 200;

/** Every fault for the added lines of a file: the likeliest of each line first, then the second of each, and so on. */
export function faultsIn(path: string, source: string, added: number[]): Fault[] {
  const lines = source.split("\n");
  const masks = masked(path, source).split("\n");
  const byLine = added.map((line) =>
    faultsOnLine({ path, line, text: lines[line - 1] ?? "" }, masks[line - 1]?.trimEnd() ?? ""),
  );
  return inTurns(spread(byLine.filter((faults) => faults.length > 0)));
}

/** A file with spaces in place of its comments and of what its strings hold, and without its inline tests. */
function masked(path: string, source: string): string {
  const blank = (text: string) => text.replace(/[^\n]/g, " ");
  return mapLiterals(path, inlineTests(path, source).code, (literal, isComment) => {
    if (isComment) return blank(literal);
    return literal[0] + blank(literal.slice(1, -1)) + literal.at(-1);
  });
}

function faultsOnLine({ path, line, text }: Omit<Fault, "what">, mask: string): Fault[] {
  if (mask.length > LONGEST_LINE || !isLogic(path, mask)) return [];
  const syntax = syntaxOf(path);
  const faults: Fault[] = [];
  for (const { pattern, alter } of faultKinds) {
    for (const match of mask.matchAll(pattern)) {
      const end = match.index + match[0].length;
      const was = text.slice(match.index, end);
      const is = alter(was, syntax);
      faults.push({
        path,
        line,
        what: describe(was, is),
        text: text.slice(0, match.index) + is + text.slice(end),
      });
    }
  }
  return faults;
}

function describe(was: string, is: string): string {
  if (/^["'`]$/.test(was)) return "a changed string";
  return `${codeSpan(clip(was, 40))} → ${codeSpan(clip(is, 48))}`;
}

/** The first of each list, then the second of each, and so on. */
export function inTurns<Item>(lists: Item[][]): Item[] {
  const longest = lists.reduce((most, { length }) => Math.max(most, length), 0);
  const turns = Array.from({ length: Math.min(longest, MOST_TURNS) }, (_, turn) =>
    lists.flatMap((list) => list.slice(turn, turn + 1)),
  );
  return turns.flat();
}

/** The middle item, then the middles of both halves, and so on. However few are taken, they are far apart. */
function spread<Item>(items: Item[]): Item[] {
  const order: Item[] = [];
  const parts = [items];
  for (const part of parts) {
    const middle = Math.floor(part.length / 2);
    order.push(...part.slice(middle, middle + 1));
    const halves = [part.slice(0, middle), part.slice(middle + 1)];
    parts.push(...halves.filter(({ length }) => length > 0));
  }
  return order;
}
