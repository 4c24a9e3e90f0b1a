import type { Tally } from "./tally.ts";

/** One way in which frameworks write their results. */
export interface Format {
  name: string;
  /** A glob for its reports, if it is mostly written to files. */
  reports?: string;
  reader(tally: Tally): Reader;
}

/** Is shown every line, and adds the tests on those of its format to the tally. */
export interface Reader {
  line(text: string): void;
  end(): Ending;
}

/** Undefined if nothing was in the reader's format. */
export type Ending = "whole" | "cut off" | undefined;
