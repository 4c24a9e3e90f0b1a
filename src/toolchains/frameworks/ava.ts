import { type Framework, program } from "./framework.ts";

/** It gets no selection, since it names a test differently when it is given only one file. */
export const ava: Framework = {
  name: "AVA",
  command: {
    starts: program(/ava/),
    reporting: () => ({ flags: "--tap", results: { format: "tap" } }),
    inFull: { flags: ["--no-fail-fast"], stops: / --fail-fast(?!\S)/g },
  },
};
