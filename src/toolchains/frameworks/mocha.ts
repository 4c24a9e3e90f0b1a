import { type Framework, program } from "./framework.ts";
import { SCRIPT, scriptSettings } from "./script-files.ts";

export const mocha: Framework = {
  name: "Mocha",
  command: {
    starts: program(/_?mocha/),
    reporting: () => ({ flags: "--reporter tap", results: { format: "tap" } }),
    selection: { takes: SCRIPT, switches: /^--(?:recursive|exit|bail)$/ },
  },
  settings: { program: "mocha", files: [...scriptSettings(".mocharc"), ".mocharc.yml", ".mocharc.yaml"] },
};
