import { RE2JS } from "re2js";

/** A path or a glob as people type it (`./src/`, `/src`, decomposed accents), in the form that git lists. */
export function plainPath(path: string): string {
  const parts = path.normalize("NFC").split("/");
  return parts.filter((part) => part !== "" && part !== ".").join("/");
}

/** One spelling for all the paths that a case-insensitive file system takes for the same file. */
export function foldedPath(path: string): string {
  const visible = path.normalize("NFC").replace(/\p{Default_Ignorable_Code_Point}/gu, "");
  return visible.toUpperCase().toLowerCase();
}

/**
 * Globs match dot files, a folder covers what is under it, and a literal path matches itself.
 * Strangers write some globs, and ordinary expressions can backtrack without bound, so they run on RE2.
 * A glob library would backtrack, and would take the folders `[id]` and `(shop)` for patterns.
 * `ignoreCase` is for lists that forbid. These also take `dir/*` to any depth, and `dir/**` to include `dir`.
 */
export function globMatcher(
  globs: readonly string[],
  { ignoreCase = false } = {},
): (path: string) => boolean {
  const spell = (text: string) => (ignoreCase ? foldedPath(text) : text.normalize("NFC"));
  const plain = globs.filter((glob) => glob !== "").map((glob) => spell(plainPath(glob) || "**"));
  const literals = new Set(plain);
  const patterns = [...literals].filter((glob) => /[*?[{\\]/.test(glob));
  const source = patterns.map(ignoreCase ? forbiddingExpression : allowingExpression).join("|");
  let expression: RE2JS | undefined;

  return (given) => {
    const path = spell(given);
    for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
      if (literals.has(path.slice(0, end))) return true;
    }
    if (patterns.length === 0) return false;
    // Compiling is the costly part, and many matchers are never asked.
    expression ??= RE2JS.compile(`(?s)${source}`);
    return expression.testExact(path);
  };
}

const AND_BELOW = "(?:/.*)?";

function forbiddingExpression(glob: string): string {
  return translate(glob.replace(/\/\*\*$/, "")) + AND_BELOW;
}

function allowingExpression(glob: string): string {
  const isShallow = glob === "*" || glob.endsWith("/*");
  return isShallow ? translate(glob) : translate(glob) + AND_BELOW;
}

/** An escape (`\*`), a class (`[a-z]`), stars with their slash, or any one character. */
const token = /\\.|\[[^[\]/]+\]|\*+\/?|./gsu;
const deepestBraces = 8;

function translate(glob: string): string {
  const tokens: string[] = glob.match(token) ?? [];
  const operators = braceOperators(tokens);
  const opensSegment = (at: number) =>
    at === 0 || tokens[at - 1]?.endsWith("/") || ["(?:", "|"].includes(operators.get(at - 1) ?? "");
  const closesSegment = (at: number) =>
    at === tokens.length - 1 || tokens[at + 1] === "/" || [")", "|"].includes(operators.get(at + 1) ?? "");

  const parts = tokens.map((text, at) => {
    if (text === "**/" && opensSegment(at)) return "(?:.*/)?";
    if (text.startsWith("*")) return text.endsWith("/") ? "[^/]*/" : "[^/]*";
    if (text === "?") return "[^/]";
    if (text.length > 1 && text.startsWith("\\")) return quote(text.slice(1));
    if (text.length > 2 && text.startsWith("[")) {
      // Web frameworks name folders `[id]` and `[...slug]`.
      const isRouteName = opensSegment(at) && closesSegment(at) && !/^\[(.-.)+\]$/.test(text);
      return isRouteName ? quote(text) : `(?:${quote(text)}${characterClass(text.slice(1, -1))})`;
    }
    return operators.get(at) ?? quote(text);
  });
  return parts.join("");
}

/** What each brace and comma of a complete `{a,b}` means, by position. All others are ordinary characters. */
function braceOperators(tokens: string[]): Map<number, string> {
  const operators = new Map<number, string>();
  const open: { at: number; commas: number[] }[] = [];
  tokens.forEach((text, at) => {
    if (text === "{") open.push({ at, commas: [] });
    if (text === ",") open.at(-1)?.commas.push(at);
    const group = text === "}" ? open.pop() : undefined;
    if (!group || group.commas.length === 0 || open.length >= deepestBraces) return;
    operators.set(group.at, "(?:").set(at, ")");
    for (const comma of group.commas) operators.set(comma, "|");
  });
  return operators;
}

/** The class as a further alternative, or nothing if it holds no character. */
function characterClass(body: string): string {
  const negated = /^[!^]/.test(body);
  const members = [...body.slice(negated ? 1 : 0).matchAll(/(.)(?:-(.))?/gsu)]
    .filter(([, from = "", to = from]) => (from.codePointAt(0) ?? 0) <= (to.codePointAt(0) ?? 0))
    .map(([, from = "", to = from]) => `${quote(from)}-${quote(to)}`);
  return members.length > 0 ? `|[${negated ? "^/" : ""}${members.join("")}]` : "";
}

function quote(text: string): string {
  return text.replace(/\W/gu, (character) => `\\x{${character.codePointAt(0)?.toString(16)}}`);
}
