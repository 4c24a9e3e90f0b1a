import { clip } from "../text/clip.ts";
import { codeSpan } from "../text/fence.ts";
import { inlineTests, mapLiterals } from "./source-text.ts";

/** One line of a file, made slightly wrong. */
export interface Fault {
  path: string;
  line: number;
  text: string;
  /** Such as "`+` → `-`". */
  what: string;
}

const swap = (pairs: Record<string, string>) => (found: string) => pairs[found] ?? found;
const OPERAND = /(?<=[\w)\]"'`] ?)/.source;

/** In the order of how much they tell. They are matched against a line whose comments and strings are blanked. */
const kinds: [RegExp, (found: string, path: string) => string][] = [
  [
    /[=!]==?(?![=>])|(?<= )[<>]=?(?= )/g,
    swap({ "===": "!==", "!==": "===", "==": "!=", "!=": "==", "<": ">=", ">": "<=", "<=": ">", ">=": "<" }),
  ],
  [
    new RegExp(
      `${OPERAND}(?<![+*-]|\\b(?:return|import|function|case|yield) ?)(?:[-+]=|[-+](?![-+>=])|(?<= )[*/%](?= )|(?<=\\w)\\*(?=\\w))`,
      "g",
    ),
    swap({ "+": "-", "-": "+", "*": "+", "/": "*", "%": "*", "+=": "-=", "-=": "+=" }),
  ],
  [/(?<= )(?:&&|\|\||and|or)(?= |$)/g, swap({ "&&": "||", "||": "&&", and: "or", or: "and" })],
  [/(?<=\bif ?)\(.*\)(?= ?\{?$| (?:return|throw|continue|break)\b)/g, (found) => `(!${found})`],
  [
    /(?<=^\s*(?:\} else |el)?if )(?!let |\()[^;]*?(?=:$| \{$)/g,
    (found, path) => `${path.endsWith(".py") ? "not " : "!"}(${found})`,
  ],
  [/\b(?:[Tt]rue|[Ff]alse)\b/g, swap({ true: "false", false: "true", True: "False", False: "True" })],
  [/(?<![\w.])\d{1,9}(?![\w.])/g, (found) => String(Number(found) + 1)],
  [/(?<!["'`\w])["'`](?= +["'`])/g, (found) => `${found}X`],
];

const NOT_LOGIC =
  /^\s*(?:import|from|use|package|#|@|export (?:\*|type|\{)|type |interface |["']use )|\brequire\(/;

/** Every fault for the added lines of a file: the likeliest of each line first, then the second of each, and so on. */
export function faultsIn(path: string, source: string, added: number[]): Fault[] {
  const lines = source.split("\n");
  const blank = (text: string) => text.replace(/[^\n]/g, " ");
  const masked = mapLiterals(path, inlineTests(path, source).code, (literal, isComment) =>
    isComment ? blank(literal) : literal[0] + blank(literal.slice(1, -1)) + literal.at(-1),
  ).split("\n");
  const byLine = added.map((line) => {
    const [real = "", mask = ""] = [lines[line - 1], masked[line - 1]?.trimEnd()];
    if (mask.length > 400 || NOT_LOGIC.test(mask)) return [];
    return kinds.flatMap(([pattern, alter]) =>
      [...mask.matchAll(pattern)].map(({ 0: { length }, index }): Fault => {
        const was = real.slice(index, index + length);
        const is = alter(was, path);
        const what = /^["'`]$/.test(was)
          ? "a changed string"
          : `${codeSpan(clip(was, 40))} → ${codeSpan(clip(is, 48))}`;
        return { path, line, what, text: real.slice(0, index) + is + real.slice(index + length) };
      }),
    );
  });
  return inTurns(spread(byLine.filter((faults) => faults.length > 0)));
}

/** The first of each list, then the second of each, and so on. */
export function inTurns<Item>(lists: Item[][]): Item[] {
  const longest = lists.reduce((most, { length }) => Math.max(most, length), 0);
  return Array.from({ length: Math.min(longest, 200) }, (_, at) =>
    lists.flatMap((list) => list.slice(at, at + 1)),
  ).flat();
}

/** In an order of which every beginning is spread over the whole: the middle, then the middles of both halves. */
function spread<Item>(items: Item[]): Item[] {
  const order: Item[] = [];
  const parts = [items];
  for (const part of parts) {
    const middle = Math.floor(part.length / 2);
    order.push(...part.slice(middle, middle + 1));
    parts.push(...[part.slice(0, middle), part.slice(middle + 1)].filter(({ length }) => length > 0));
  }
  return order;
}
