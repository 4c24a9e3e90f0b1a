import { posix } from "node:path";
import { type Framework, program } from "./framework.ts";

export const goTest: Framework = {
  name: "go test",
  command: {
    starts: program(/go test/),
    // Go takes what follows the packages for arguments of the tests.
    reporting: () => ({ flags: "-json", flagsFollow: "go test", results: { format: "go" } }),
    selection: {
      takes: /_test\.go$/,
      argumentsFor: (files) => [...new Set(files.map((path) => `./${posix.dirname(path)}`))],
      switches: /^(?:-[vx]|--?json|-race)$/,
    },
  },
};
