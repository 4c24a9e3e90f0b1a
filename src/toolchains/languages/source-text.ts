import { anyOf } from "../../text/patterns.ts";
import { endingOf, languageOf } from "./index.ts";
import type { Syntax } from "./language.ts";
import { slashSyntax } from "./syntax.ts";

/** Whether a file is written logic in a language whose comments and strings we can tell. */
export function isCode(path: string): boolean {
  const language = languageOf(path);
  if (!language?.syntax || !language.endings.includes(endingOf(path))) return false;
  return !language.notCode?.test(path);
}

export function syntaxOf(path: string): Syntax {
  return languageOf(path)?.syntax ?? slashSyntax;
}

/** Replaces each comment and string of a source file. It is a guess, which is enough to choose faults. */
export function mapLiterals(
  path: string,
  text: string,
  replace: (literal: string, isComment: boolean) => string,
): string {
  const { comments, strings } = syntaxOf(path);
  const literals = new RegExp(`(${anyOf(comments).source})|${anyOf(strings).source}`, "g");
  return text.replace(literals, (literal, comment) => replace(literal, comment !== undefined));
}

/** False for an import, an annotation or the name of a type. */
export function isLogic(path: string, line: string): boolean {
  const patterns = languageOf(path)?.idioms.notLogic ?? [];
  return !patterns.some((pattern) => pattern.test(line.trimStart()));
}

export const mayHoldInlineTests = (path: string) => languageOf(path)?.inlineTests !== undefined;

/** Parts a source file from the tests inside it. They leave empty lines, so that the code keeps its line numbers. */
export function inlineTests(path: string, text = ""): { code: string; tests: string } {
  const pattern = languageOf(path)?.inlineTests;
  if (!pattern) return { code: text, tests: "" };
  return {
    code: text.replace(pattern, (block) => block.replace(/[^\n]/g, "")),
    tests: text.match(pattern)?.join("\n") ?? "",
  };
}
