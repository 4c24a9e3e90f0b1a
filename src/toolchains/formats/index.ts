import { stripVTControlCharacters } from "node:util";
import type { ResultFormat } from "../../config/schema.ts";
import { lineSplitter } from "../../text/lines.ts";
import { cargo } from "./cargo.ts";
import type { Format } from "./format.ts";
import { go } from "./go.ts";
import { jest } from "./jest.ts";
import { junit } from "./junit.ts";
import { nodeSpec } from "./node-spec.ts";
import { signTest } from "./signs.ts";
import { Tally } from "./tally.ts";
import { tap } from "./tap.ts";
import type { Tests } from "./tests.ts";
import { unittest } from "./unittest.ts";

/** What each value of a command's `results` key stands for. */
const formatsByKey: Record<ResultFormat, Format[]> = {
  junit: [junit],
  tap: [tap],
  go: [go],
  cargo: [cargo],
  jest: [jest],
  unittest: [unittest],
  node: [tap, nodeSpec],
  none: [],
};

export const formats = [...new Set(Object.values(formatsByKey).flat())];

/** Globs for where reports in a format are looked for, if the config names no files. Most formats have none. */
export function usualReports(format: ResultFormat | undefined): string[] {
  if (!format) return [];
  return formatsByKey[format].flatMap(({ reports }) => reports ?? []);
}

/** A whole report can stand on one line. */
const LONGEST_LINE = 64 * 1024 * 1024;

export interface Results {
  /** Undefined unless the results are whole. */
  tests?: Tests;
  /** What is wrong with them, to follow "The results". */
  flaw?: string;
  stoppedEarly?: boolean;
  said?: string;
}

/** Reads tests from any number of streams of text, in the given format or in any that it recognises. */
export function resultsReader(root: string, format?: ResultFormat) {
  const tally = new Tally(root);
  const expected = format ? formatsByKey[format] : formats;
  const readers = expected.map(({ reader }) => reader(tally));
  const hasSign = signTest(expected);
  const canSkip = (lines: string) => !readers.some((reader) => reader.needsEveryLine?.()) && !hasSign(lines);
  const take = (line: string) => {
    if (canSkip(line)) return;
    const text = line.includes("\x1b") ? stripVTControlCharacters(line) : line.replace(/^\uFEFF/, "");
    for (const reader of readers) reader.line(text);
  };
  return {
    stream: () => lineSplitter(take, { longest: LONGEST_LINE, canSkip }),
    end(): Results {
      const endings = readers.map((reader) => reader.end());
      const flaw = endings.includes("cut off") ? "were cut off" : tally.flaw;
      if (flaw || !endings.includes("whole")) return { flaw, said: tally.said };
      return { tests: tally.tests, stoppedEarly: tally.stoppedEarly, said: tally.said };
    },
  };
}
