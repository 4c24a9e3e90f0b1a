import { idiom, languageOf } from "./index.ts";

const LONGEST_LINE = 2_000;
/** A line of a comment. Bats has its markers in comments, as in `# bats test_tags=bats:focus`. */
const COMMENT = /^(?:\/\/ |# (?!bats)|\* )/;

/** Whether a line of a test file switches a test off, or all the others. */
export function markerOn(path: string, text: string): "skipped" | "focused" | undefined {
  const markers = languageOf(path)?.markers;
  const line = text.trim().slice(0, LONGEST_LINE);
  if (!markers || COMMENT.test(line)) return undefined;
  if (markers.focused?.some((marker) => marker.test(line))) return "focused";
  if (markers.skipped.some((marker) => marker.test(line))) return "skipped";
  return undefined;
}

/** `skipIf(true)` */
const ALWAYS_TRUE = /\((?:true|True|1)\b/;
/** `{ skip: true }` or `{ todo: "later" }` */
const FIXED_OPTION = /\b(?:skip|todo): ?(?:true\b|["'`])/;
const OPENS_BRANCH = /^\s*(?:\} else )?(?:if|unless|except|elif)\b/;
/** `skip if windows?` or `isLinux ? test : test.skip` */
const HOLDS_CONDITION = /\b(?:if|unless)\b| \? /i;
const CONDITIONAL_MARKER = idiom("conditionalSkip", "i");

/** A skip for one platform or a missing tool, as opposed to one that switches a test off for good. */
export function isConditionalSkip(line: string, lineAbove = ""): boolean {
  if (ALWAYS_TRUE.test(line) || FIXED_OPTION.test(line)) return false;
  return OPENS_BRANCH.test(lineAbove) || CONDITIONAL_MARKER.test(line) || HOLDS_CONDITION.test(line);
}
