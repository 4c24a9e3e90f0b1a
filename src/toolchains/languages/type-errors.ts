import { posix } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { idiom, languageOf } from "./index.ts";

const WRONG_TYPE = idiom("wrongType");
const MISSING_NAME = idiom("missingName");
const TYPE_CHECKER = idiom("typeChecker");
/** `a.ts(3,1)`, `a.py:3` or `A.java:[3,1]` */
const HAS_PLACE = /\.\w+(?:\(|:\[?)\d/;

/** Whether a step of a command, or its name, says that it checks types. */
export const checksTypes = (step: string) => TYPE_CHECKER.test(step);

/** Whether a file's tests cannot run unless their types are right, as in Go. TypeScript has a checker of its own. */
export function isCompiledWithTypes(path: string): boolean {
  const idioms = languageOf(path)?.idioms;
  return idioms?.wrongType !== undefined && idioms.typeChecker === undefined;
}

/** How many type errors a compiler's output has in these files. None counts if it also misses a name. */
export function typeErrorsIn(output: string, paths: string[]): number {
  const lines = stripVTControlCharacters(output).split("\n");
  if (lines.some((line) => MISSING_NAME.test(line))) return 0;
  const files = paths.map((path) => posix.basename(path));
  // Rust names the file in the next line, and tsd in the one before.
  function isInFiles(at: number): boolean {
    const line = lines[at] ?? "";
    const place = HAS_PLACE.test(line) ? line : `${lines[at - 1]} ${lines[at + 1]}`;
    return files.some((file) => place.includes(file));
  }
  return lines.filter((line, at) => WRONG_TYPE.test(line) && isInFiles(at)).length;
}
