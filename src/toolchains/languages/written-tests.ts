import { literally } from "../../text/patterns.ts";
import { idiom, idiomAtStart } from "./index.ts";

/** A test as it stands in a file. `body` leaves out its title and all white space. */
export interface WrittenTest {
  title: string;
  body: string;
}

const FUNCTION_KEYWORD = idiom("functionKeyword").source;
/** `it("adds"` or `test.only 'adds'` */
const TITLED_CALL = /\b(?:it|test|specify)(?:\.\w+)*[( ]\s*(?<quote>['"`])(?<title>.+?)\k<quote>/;
/** That, or `def test_adds`. */
const TITLE = new RegExp(`${TITLED_CALL.source}|\\b${FUNCTION_KEYWORD} (?<name>\\w+)`);
const LONGEST_FIRST_LINE = 1000;

/** Finds the tests in a file by their first lines, and their ends by indentation. */
export function writtenTests(source: string): WrittenTest[] {
  const lines = source.split("\n").filter((line) => line.trim());
  return lines.flatMap((line, at) => {
    const found = TITLE.exec(line.slice(0, LONGEST_FIRST_LINE))?.groups;
    const title = found?.title ?? found?.name;
    if (!title) return [];
    const body = [line.replace(title, ""), ...lines.slice(at + 1, endOfBlock(lines, at))].join("");
    return { title: title.replace(/\\(?=['"`])/g, ""), body: body.replace(/\s+/g, "").replaceAll("'", '"') };
  });
}

/** The index of the first line after `first` that has text and is indented no deeper. */
export function endOfBlock(lines: string[], first: number): number {
  const indentOf = (line = "") => (line.trim() ? line.search(/\S/) : Number.POSITIVE_INFINITY);
  const indent = indentOf(lines[first]);
  let end = first + 1;
  while (end < lines.length && indentOf(lines[end]) > indent) end++;
  return end;
}

const DECLARES_TEST = idiomAtStart("declaresTest");

/** How many tests a file defines. One that is commented out is none. */
export function countTests(source: string): number {
  let count = 0;
  let inComment = false;
  for (const text of source.split("\n")) {
    const line = text.trim();
    if (line.startsWith("/*")) inComment = true;
    if (!inComment && DECLARES_TEST.test(line)) count++;
    if (line.includes("*/")) inComment = false;
  }
  return count;
}

/** `pub async fn adds` or `class CartTest` */
const OPENS_DEFINITION = new RegExp(`^\\s*(?:(?:pub|public|async) )*(?:${FUNCTION_KEYWORD}|class) `);
/** `describe("cart"` or `testOnLinux("adds"` */
const OPENS_CALL = /^\s*(?:it|test|describe|context)\w*[.( ]/;
/** `@Disabled` or `#[ignore]`, which stand above their test. */
const ANNOTATION = /^\s*(?:@|#\[)/;
/** `const testOnLinux = isLinux ? test : test.skip` */
const ALIAS = /^\s*(?:const|let|var) (\w+) =/;
/** `"adds",` or `def test_adds` */
const TITLE_OR_NAME = new RegExp(
  `(?<quote>["'\`])(?<title>[^"'\`]+)\\k<quote>\\s*,|\\b(?:${FUNCTION_KEYWORD}|class) (?<name>\\w+)`,
);
/** The `.skipIf(isWindows)(` of `test.skipIf(isWindows)("adds"`, whose strings are no titles. */
const CONDITION_CALL = /\.(?:skipIf|runIf)\(.*?\)\(/;

/** The titles of the tests or suites that the marker in `lines[at]` applies to. One that cannot be read is undefined. */
export function titlesMarkedBy(lines: string[], at: number): (string | undefined)[] {
  return firstLinesMarkedBy(lines, at).map((line = "") => {
    const found = TITLE_OR_NAME.exec(line.replace(CONDITION_CALL, "("))?.groups;
    return found?.title ?? found?.name;
  });
}

function firstLinesMarkedBy(lines: string[], at: number): (string | undefined)[] {
  const marker = lines[at] ?? "";
  const opensTest = (line: string) => OPENS_DEFINITION.test(line) || OPENS_CALL.test(line);
  const alias = ALIAS.exec(marker)?.[1];
  if (alias) return lines.filter((line) => line.trimStart().startsWith(`${alias}(`));
  if (ANNOTATION.test(marker)) return [lines.slice(at + 1).find(opensTest)];
  return [lines.slice(0, at + 1).findLast(opensTest)];
}

/** Whether a file has this title at the end of a string, or as the name of a function or class. */
export function hasTitle(source: string, title: string): boolean {
  return new RegExp(`(?<!\\w)${literally(title)}(?:["'\`]|\\s*[(:<])`).test(source);
}
