import { type Framework, program } from "./framework.ts";
import { SCRIPT_NAMED_AS_TEST, scriptSettings } from "./script-files.ts";

export const jest: Framework = {
  name: "Jest",
  command: {
    starts: program(/jest(?:\.js)?|(?:react-scripts|craco) test/),
    reporting: () => ({ flags: "--json", results: { format: "jest" } }),
    selection: { takes: SCRIPT_NAMED_AS_TEST, switches: /^--(?:coverage|verbose|json|bail)$/ },
    inFull: {
      flags: ["--bail=0"],
      stops: / (?:--bail|-b)(?:[= ][1-9]\d*)?(?![^\s)])(?! 0)/g,
      isAllOrNothing: true,
    },
    lingers: /^jest(?:\.js)?$/,
  },
  settings: { program: "jest", files: scriptSettings("jest.config") },
};
