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
    // Even with `--fail-at-end`, the modules that depend on one with a failed test are not built.
    inFull: {
      flags: ["-Dmaven.test.failure.ignore=true", "-Dsurefire.skipAfterFailureCount=0"],
      // Before version 3, Surefire ignores a crash too.
      onlyTestsFailed: ({ exitCode, output }) =>
        exitCode === 0 && !output.includes("The forked VM terminated"),
    },
  },
};
