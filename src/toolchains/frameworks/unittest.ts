import { type Framework, program, type Reporting } from "./framework.ts";

const reporting = (): Reporting => ({ flags: "-v", results: { format: "unittest" } });

export const unittest: Framework = {
  name: "unittest",
  command: {
    starts: program(/-m unittest(?! discover)/),
    reporting,
    selection: { takes: /(?:^|\/)test[^/]*\.py$/, switches: /^(?:-[vq]+|--verbose)$/ },
  },
};

/** In this form it takes a folder and a pattern, and no files. */
export const unittestDiscover: Framework = {
  name: "unittest discover",
  command: { starts: program(/-m unittest discover/), reporting },
};
