import { type Framework, program } from "./framework.ts";
import { SCRIPT, scriptSettings } from "./script-files.ts";

export const mocha: Framework = {
  name: "Mocha",
  command: {
    starts: program(/_?mocha/),
    reporting: () => ({ flags: "--reporter tap", results: { format: "tap" } }),
    selection: { takes: SCRIPT, switches: /^--(?:recursive|exit|(?:no-)?bail)$/ },
    inFull: { flags: ["--no-bail"], stops: / (?:--bail|-b)(?!\S)/g },
    lingers: /^_?mocha(?:\.js)?$/,
  },
  settings: { program: "mocha", files: [...scriptSettings(".mocharc"), ".mocharc.yml", ".mocharc.yaml"] },
};
