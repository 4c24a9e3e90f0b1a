import { anyOf } from "../../text/patterns.ts";
import type { Syntax } from "./language.ts";
import { isCode, syntaxOf } from "./source-text.ts";

/** The marks that open a line of a comment. */
const OPENING_MARKS = /^[ \t]*(?:\/\/[/!]?|\/\*+|\*|#)?[ \t]*/gm;
/** `go:build`, `type: ignore` or `frozen_string_literal: true`, but not `TODO: later` or `https://a.test` */
const SETTING = /^[a-z][\w.-]*:(?!\/\/)/;
/** The `!` of a shebang, `+build`, `#__PURE__`, `<reference path`, `-*- coding`, or PEP 723's `/// script` */
const SIGN = /^(?:!|\+\w|#\w|<(?:reference|amd)|-\*-|\/\/\/)/;
/** `eslint-disable-line`, `c8 ignore next` or `fallthrough` */
const TOOL_WORD =
  /^(?:eslint|[jt]s[hl]int|globals? |[\w-]+-ignore|\w+ ignore\b|webpack[A-Z]|noqa|nosec|nolint|NOSONAR|\$Flow|clang-format|falls? ?thr|(?:en)?coding[:=])/i;
/** `@ts-expect-error` or `@Route("/")`, but none of the tags that only document. */
const TAG =
  /(?:^|\n)@(?!(?:param|returns?|throws|exception|example|see|since|author|link|brief|note|remarks|todo|license|copyright|description)\b)\w/;
/** C joins the next line to a comment that ends in a backslash, and Java reads this escape as a line break. */
const SPILLS_OVER = /\\\r?$|\\u+000[ad]/i;
const DIRECTIVES = [SETTING, SIGN, TOOL_WORD, TAG, SPILLS_OVER];
/** The `{string}` of `@param {string} name`, which a type checker may read. */
const TYPE_IN_TAG = /@\w+ \{.*\}/g;
/** What could open or close a string or a regular expression. */
const DELIMITER = /["'`/]/;

/** What an edit to a file changes. `examples` are those in its documentation, which may be run as tests. */
export type Edit = "comments" | "examples" | "code";

export function editOf(path: string, before: string, after: string): Edit {
  if (!isCode(path)) return "code";
  const syntax = syntaxOf(path);
  if (syntax.readsComments?.test(before) || syntax.readsComments?.test(after)) return "code";
  const was = partedFromComments(before, syntax);
  const is = partedFromComments(after, syntax);
  if (was.code !== is.code) return "code";
  return was.examples === is.examples ? "comments" : "examples";
}

/** Leaves out what is surely a comment that no tool reads, with empty lines and the space at the ends of lines. */
function partedFromComments(text: string, syntax: Syntax): { code: string; examples: string } {
  const { comments, strings, unreadable, example } = syntax;
  const tokens = new RegExp(
    `(?<comment>${anyOf(comments).source})|(?<string>${anyOf(strings).source})|${anyOf(unreadable).source}`,
    "g",
  );
  let code = "";
  let examples = "";
  let readTo = 0;
  let unread = "";
  for (const { 0: token, index, groups } of text.matchAll(tokens)) {
    code += text.slice(readTo, index);
    readTo = index + token.length;
    if (groups?.comment !== undefined) {
      const lineBefore = text.slice(text.lastIndexOf("\n", index) + 1, index);
      if (example?.test(token)) examples += token;
      code += isPlainComment(token, lineBefore) ? remainsOf(token) : onOneLine(token);
    } else if (groups?.string !== undefined && !endsInsideInterpolation(token)) {
      code += onOneLine(token);
    } else {
      unread = text.slice(index);
      readTo = text.length;
      break;
    }
  }
  code += text.slice(readTo);
  const lines = code.split("\n").map((line) => line.trimEnd());
  return { code: lines.filter(Boolean).join("\n") + unread, examples };
}

const onOneLine = (literal: string) => JSON.stringify(literal);

function isPlainComment(comment: string, lineBefore: string): boolean {
  const words = comment.replace(OPENING_MARKS, "");
  if (DIRECTIVES.some((directive) => directive.test(words))) return false;
  if (lineBefore.trim() === "") return true;
  // Had we misread a string or a pattern earlier on the line, its end would now be in the comment.
  const mayCloseLiteral = DELIMITER.test(lineBefore) && DELIMITER.test(words.replace(/\*\/$/, ""));
  return /\s$/.test(lineBefore) && !mayCloseLiteral;
}

/** A line break inside a comment can end a statement. */
function remainsOf(comment: string): string {
  const types = comment.match(TYPE_IN_TAG)?.join("") ?? "";
  return comment.includes("\n") ? `${types}\n` : types;
}

/** True for the first half of `"${names["a"]}"`: a string inside the braces was taken for the end. */
function endsInsideInterpolation(literal: string): boolean {
  return /[$#]\{/.test(literal) && literal.split("{").length > literal.split("}").length;
}
