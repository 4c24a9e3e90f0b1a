import { type Step, stepsOf } from "../../text/shell.ts";

const OPENS_BLOCK = /^(?:if|for|while|until|case|\{)$/;
const CLOSES_BLOCK = /^(?:fi|done|esac|\})$/;
const LEADS_ON = /^(?:then|else|do|!|function)$/;
/** `linux|mac)`, whose bracket closes nothing */
const CASE_PATTERN = /^(?:case .* in )?(?:[^\s()]+(?: *\| *[^\s()]+)*\)|\)\s*\w)/;
/** `[ -f .env ] && source .env`, which under `bash -e` goes on when the test fails */
const GUARDED = /^(?:\[\[?|test) .*&&/s;

/** The commands that a script runs one after the other. A block such as `if … fi` is one, and so is `a || b`. */
export function statementsOf(written: string): string[] {
  const script = joinLines(written);
  const statements: string[] = [];
  let blockStart: number | undefined;
  let end = 0;
  let depth = 0;
  for (const piece of stepsOf(script, ["\n", ";"])) {
    const start = script.indexOf(piece.text, end);
    end = start + piece.text.length;
    depth = Math.max(0, depth + nestingOf(piece));
    if (depth > 0) {
      blockStart ??= start;
      continue;
    }
    statements.push(...(blockStart === undefined ? partsOf(piece.text) : [script.slice(blockStart, end)]));
    blockStart = undefined;
  }
  return blockStart === undefined ? statements : [...statements, script.slice(blockStart)];
}

/** A line also goes on after a backslash, and after an operator. */
function joinLines(script: string): string {
  return script.replace(/ *\\\n\s*/g, " ").replace(/(&&|\|) *\n\s*/g, "$1 ");
}

function nestingOf({ text }: Step): number {
  let change = 0;
  for (const { words } of stepsOf(text)) {
    const sources = words.map(({ source }) => source).filter((word) => !LEADS_ON.test(word));
    const [first = ""] = sources;
    if (OPENS_BLOCK.test(first) || sources.at(-1) === "{") change += 1;
    if (CLOSES_BLOCK.test(first)) change -= 1;
  }
  return change + openedBrackets(text);
}

function openedBrackets(text: string): number {
  const bare = text.replace(/'[^']*'|"[^"]*"|\\./g, "");
  const opened = bare.split("(").length - bare.split(")").length;
  return CASE_PATTERN.test(bare) ? opened + 1 : opened;
}

/** `a && b` is two statements, unless a `||`, a test or a bracket ties them together. */
function partsOf(line: string): string[] {
  if (GUARDED.test(line)) return [`${line} || true`];
  const isTied = stepsOf(line, ["||"]).length > 1 || /(?:^|&& *)[({]/.test(line);
  return isTied ? [line] : stepsOf(line, ["&&"]).map(({ text }) => text);
}
