import { type Framework, program } from "./framework.ts";
import { SCRIPT_NAMED_AS_TEST, scriptSettings } from "./script-files.ts";

export const vitest: Framework = {
  name: "Vitest",
  command: {
    starts: program(/vitest(?: run)?/),
    reporting: (report) => ({
      flags: `--reporter=default --reporter=junit --outputFile.junit=${report}`,
      results: { reports: report },
    }),
    selection: { takes: SCRIPT_NAMED_AS_TEST, switches: /^--coverage$/ },
    inFull: { flags: ["--bail=0"], stops: / --bail(?:[= ][1-9]\d*| 0)?(?!\S)/g },
  },
  settings: {
    program: "vitest",
    files: [...scriptSettings("vitest.config"), ...scriptSettings("vitest.workspace")],
  },
};
