import { type Ending, type Framework, program } from "./framework.ts";

const REPORTS = "**/build/test-results/**/TEST-*.xml";
/** Opens the list of what went wrong: `FAILURE: Build completed with 2 failures.` */
const FAILURES = /^FAILURE: Build (?:failed with an exception|completed with (\d+) failures)/m;

export const gradle: Framework = {
  name: "Gradle",
  command: {
    starts: program(/gradlew?/),
    reporting: () => ({ flags: "--continue", results: { reports: REPORTS } }),
    inFull: { flags: ["--continue"], stops: / --fail-fast(?!\S)/g, onlyTestsFailed },
  },
  cache: {
    variables: ['GRADLE_OPTS="$GRADLE_OPTS -Dorg.gradle.caching=false"'],
    outputs: REPORTS,
    // `> Task :shop:test FROM-CACHE`, as with `--build-cache`, which outranks the variable.
    replayed: /^> Task (?:\S*:)?(?:test\w*Test|test|(?!compile|process|generate)\w+Test) FROM-CACHE/m,
  },
};

/** A module that does not compile leaves no report, and the exit code is the same. */
function onlyTestsFailed({ exitCode, output }: Ending): boolean {
  if (exitCode === 0) return true;
  const list = FAILURES.exec(output);
  const ofTests = output.match(/^> There were failing tests/gm) ?? [];
  return list !== null && ofTests.length === Number(list[1] ?? 1);
}
