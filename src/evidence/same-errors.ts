import { stripVTControlCharacters } from "node:util";
import { isWrappersLine } from "../toolchains/commands/tools.ts";

const MOST_CHARACTERS = 2_000_000;

/** What a command prints, up to a limit. Its two streams are kept apart, since their order is chance. */
export class WholeOutput {
  private readonly streams = { stdout: "", stderr: "" };
  private length = 0;

  add(stream: "stdout" | "stderr", chunk: string): void {
    this.length += chunk.length;
    if (this.length <= MOST_CHARACTERS) this.streams[stream] += chunk;
  }

  /** The output without the checkout's path, which differs between trees. Undefined if it was too long. */
  without(root: string): string | undefined {
    if (this.length > MOST_CHARACTERS) return undefined;
    return `${this.streams.stdout}\n${this.streams.stderr}`.replaceAll(root, ".");
  }
}

/** A line of source code as a compiler quotes it, `> 12 | const a`, or the marks under one. */
const QUOTED_CODE = /^\s*(?:>?\s*\d*\s*[|│┃]|[~^\s]+$)/;
/** `3 errors` or `1 problem` */
const COUNT = /(\d+) (?:error|problem|warning|issue|violation|offen[cs]e|failure|file)s?\b/gi;
/** `12ms`, `1.5 s` or `2m 3s` */
const DURATION = /\b(?:\d+(?:\.\d+)? ?(?:ms|µs|s|m|secs?|seconds?)\b ?)+/g;
/** A hash, a time such as `T10_30_00_123Z`, or a number that is not part of a name such as `E501`. */
const NUMBER = /\b[0-9a-f]{7,}\b|\d+T[\d_:.]+Z?|\b\d+\b/g;
/** `82.5%`, as a coverage check prints it. It is part of the error. */
const PERCENTAGE = /\d+(?:\.\d+)?%/g;

/** A line without what moves when other lines of a file do, or from one run to the next. */
function shapeOf(line: string): string {
  const percentages = line.match(PERCENTAGE) ?? [];
  const shape = line
    .replace(COUNT, (count) => count.replace(/s$/, ""))
    .replace(DURATION, "#")
    .replace(NUMBER, "#");
  return [...shape.split(/\s+/).filter(Boolean), ...percentages].join(" ");
}

const linesOf = (output: string) =>
  stripVTControlCharacters(output)
    .split(/[\r\n]+/)
    .filter((line) => line.trim() !== "" && !QUOTED_CODE.test(line));

/** A tool may print only how many errors it found. The number of files that it read may well grow. */
const errorsCountedIn = (line: string) =>
  [...line.matchAll(COUNT)].reduce((sum, [text, count]) => sum + (/file/i.test(text) ? 0 : Number(count)), 0);

/** The lines of a failed step's output that it did not print on the base, or printed less often. */
export function newErrors(output: string, onBase: string): string[] {
  const old = new Map<string, string[]>();
  for (const line of linesOf(onBase)) {
    const alike = old.get(shapeOf(line)) ?? [];
    alike.push(line);
    old.set(shapeOf(line), alike);
  }
  return linesOf(output).filter((line) => {
    const twin = old.get(shapeOf(line))?.shift();
    return twin === undefined || errorsCountedIn(line) > errorsCountedIn(twin);
  });
}

/** Two runs that fail without a word may fail for different reasons. */
export const namesErrors = (output: string) => linesOf(output).some((line) => !isWrappersLine(line));
