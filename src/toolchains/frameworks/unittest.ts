import { type Framework, type InFull, program, type Reporting } from "./framework.ts";

const reporting = (): Reporting => ({ flags: "-v", results: { format: "unittest" } });

/** `-f` may stand among other letters, as in `-vf`. */
const inFull: InFull = { flags: ["-v"], stops: / (?:--failfast|-[vqbc]*f[vqbc]*)(?!\S)/g };

export const unittest: Framework = {
  name: "unittest",
  command: {
    starts: program(/-m unittest(?! discover)/),
    reporting,
    inFull,
    selection: { takes: /(?:^|\/)test[^/]*\.py$/, switches: /^(?:-[vq]+|--verbose)$/ },
  },
};

/** In this form it takes a folder and a pattern, and no files. */
export const unittestDiscover: Framework = {
  name: "unittest discover",
  command: { starts: program(/-m unittest discover/), reporting, inFull },
};
