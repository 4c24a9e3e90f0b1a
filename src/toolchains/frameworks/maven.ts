import { posix } from "node:path";
import { type Framework, program } from "./framework.ts";

export const maven: Framework = {
  name: "Maven",
  command: {
    starts: program(/mvnw?/),
    reporting: () => ({ flags: "--fail-at-end", results: { reports: "**/target/*-reports/TEST-*.xml" } }),
    selection: {
      takes: /Tests?\.(?:java|kt)$/,
      argumentsFor(files) {
        const classes = files.map((path) => posix.parse(path).name);
        return [`-Dtest=${classes.join(",")}`, "-Dsurefire.failIfNoSpecifiedTests=false"];
      },
      keepsOperands: true,
    },
  },
};
