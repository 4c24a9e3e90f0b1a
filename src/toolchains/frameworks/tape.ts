import { type Framework, program } from "./framework.ts";
import { SCRIPT } from "./script-files.ts";

export const tape: Framework = {
  name: "Tape",
  command: {
    starts: program(/tape/),
    reporting: () => ({ results: { format: "tap" } }),
    selection: { takes: SCRIPT },
    inFull: {},
  },
};
