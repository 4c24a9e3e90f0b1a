import { posix } from "node:path";
import { globMatcher } from "../../text/globs.ts";
import { languageOf, languages } from "../languages/index.ts";
import type { TestNames } from "../languages/language.ts";
import { isReleaseNote } from "../languages/not-run.ts";

/** What a path alone says of a file. docs/evidence.md gives examples of each. */
export type Guess =
  | { is: "test" }
  | { is: "other" }
  /** Named as tests usually are, or only as they sometimes are. */
  | { is: "likely test" | "possible test" }
  /** In a folder whose name source has too, such as `django/test` or a sports site's `fixtures`. */
  | { is: "in test folder" | "in data folder"; folder: string };

const named = (kind: keyof TestNames, shared: string[] = []) =>
  globMatcher([...shared, ...languages.flatMap(({ testNames }) => testNames?.[kind] ?? [])]);

const isDataFolder = globMatcher([
  "test{data,-data,_data,-fixtures,_fixtures}",
  "__{fixtures,testfixtures,snapshots,image_snapshots,file_snapshots,Snapshots}__",
  "{tap,*.ts,*.js}-snapshots",
]);
const isRecordedOutput = globMatcher(["*.{snap,snapshot,golden,ambr}", "*.{approved,verified}.*"]);
const mayBeDataFolder = globMatcher(["fixture", "fixtures", "golden", "goldens"]);
const isTestFolder = named("folders", ["tests", "e2e", "{unit,integration,e2e}[-_]tests"]);
const mayBeTestFolder = globMatcher(["test", "spec", "specs"]);
const isTestFile = named("files");
const hasTestInfix = globMatcher(["*.{test,spec}.*"]);
const isLikelyTestFile = named("likelyFiles", ["*.{test,spec}.*", "*_{test,spec}.*"]);
const isPossibleTestFile = named("possibleFiles");
/** Maven and Gradle ship all that lies below this, whatever it is called. */
const SHIPPED = /(?<=^|\/)src\/main\/(?:java|kotlin|scala|groovy|resources)\/.*/s;

/** A config's `testPaths` take the place of the names for tests. Those for test data hold either way. */
export function guesser(testPaths: string[] | undefined): (path: string) => Guess {
  const isListed = globMatcher(testPaths ?? []);
  return (path) => {
    if (isListed(path)) return { is: "test" };
    const folders = path.replace(SHIPPED, "").split("/");
    const name = folders.pop() ?? "";
    if (folders.some(isDataFolder) || isRecordedOutput(name)) return { is: "test" };
    const guess = testPaths ? undefined : byConvention(folders, name);
    if (guess) return guess;
    const folder = outermost(folders, mayBeDataFolder);
    return folder ? { is: "in data folder", folder } : { is: "other" };
  };
}

function byConvention(folders: string[], name: string): Guess | undefined {
  if (folders.some(isTestFolder)) return { is: "test" };
  // `news/12.feature` is named like a test of Cucumber's.
  if (isTestFile(name) && !isReleaseNote(posix.join(...folders, name))) return { is: "test" };
  if (hasTestInfix(name) && languageOf(name)) return { is: "test" };
  const folder = outermost(folders, mayBeTestFolder);
  if (folder === "test") return { is: "test" };
  if (isLikelyTestFile(name)) return { is: "likely test" };
  if (folder) return { is: "in test folder", folder };
  return isPossibleTestFile(name) ? { is: "possible test" } : undefined;
}

function outermost(folders: string[], matches: (name: string) => boolean): string | undefined {
  const at = folders.findIndex(matches);
  return at < 0 ? undefined : folders.slice(0, at + 1).join("/");
}

/** Whether a file belongs with the tests, for callers that have only its path. */
export function testMatcher(testPaths: string[] | undefined): (path: string) => boolean {
  const guess = guesser(testPaths);
  return (path) => !["other", "possible test"].includes(guess(path).is);
}

/** `test/expected/sum.txt` or `snapshots/sum.json` */
const EXPECTED_OUTPUT = /(?:^|[/._-])(?:expected|snapshots?|baselines?)[/._-]/;

/** Whether a file of the tests holds their inputs or the output that they expect. */
export function isTestData(path: string): boolean {
  const folders = posix.dirname(path).split("/");
  if (folders.some((name) => isDataFolder(name) || mayBeDataFolder(name))) return true;
  return isRecordedOutput(posix.basename(path)) || (EXPECTED_OUTPUT.test(path) && !languageOf(path));
}
