import { stripVTControlCharacters } from "node:util";
import type { ResultFormat } from "../../config/schema.ts";
import { lineSplitter } from "../../text/lines.ts";
import { cargo } from "./cargo.ts";
import { go } from "./go.ts";
import { jest } from "./jest.ts";
import { junit } from "./junit.ts";
import { nodeSpec } from "./node-spec.ts";
import type { Format, Tests } from "./tally.ts";
import { Tally } from "./tally.ts";
import { tap } from "./tap.ts";
import { unittest } from "./unittest.ts";

const formats: Record<ResultFormat, Format[]> = {
  junit: [junit],
  tap: [tap],
  go: [go],
  cargo: [cargo],
  jest: [jest],
  unittest: [unittest],
  node: [tap, nodeSpec],
  none: [],
};

const ALL = [...new Set(Object.values(formats).flat())];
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
  const readers = (format ? formats[format] : ALL).map((make) => make(tally));
  const take = (line: string) => {
    const text = line.includes("\x1b") ? stripVTControlCharacters(line) : line.replace(/^\uFEFF/, "");
    for (const reader of readers) reader.line(text);
  };
  return {
    stream: () => lineSplitter(take, LONGEST_LINE),
    end(): Results {
      const states = readers.map((reader) => reader.end());
      const flaw = states.includes("cut off") ? "were cut off" : tally.flaw;
      if (flaw || !states.includes("whole")) return { flaw, said: tally.said };
      return { tests: tally.tests, stoppedEarly: tally.stoppedEarly, said: tally.said };
    },
  };
}
