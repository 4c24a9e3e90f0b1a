import { posix } from "node:path";
import type { ChangedFile } from "../records/gate-results.ts";
import { changedPaths } from "../scope/classify.ts";
import { globMatcher } from "../text/globs.ts";
import { dependencyFiles } from "../toolchains/ecosystems/index.ts";
import { languageOf } from "../toolchains/languages/index.ts";
import { isCode, mayHoldInlineTests } from "../toolchains/languages/source-text.ts";
import { countTests, exportsCode, writtenTests } from "../toolchains/languages/written-tests.ts";
import { type Role, Roles, type Tree } from "../toolchains/roles/index.ts";
import { namesFile, referrer, withoutEnding } from "../toolchains/roles/references.ts";
import { pathsAt, readAt } from "../workspace/commit-files.ts";
import type { Git } from "../workspace/git.ts";
import { filesHolding } from "../workspace/search.ts";
import { isTitled } from "./renames.ts";

export interface Commits {
  git: Git;
  base: string;
  head: string;
}

const isDependencyFile = globMatcher(dependencyFiles);
const MOST_TESTS_READ = 200;

function treeAt(git: Git, commit: string): Tree {
  let paths: Promise<string[]> | undefined;
  return {
    read: (path) => readAt(git, commit, path),
    paths: () => (paths ??= pathsAt(git, commit)),
    holding: (word) => filesHolding(git, commit, word),
  };
}

/** The role of each changed path. `ran` holds the names of the tests that ran on the change, once they are known. */
export async function rolesIn(
  { git, base, head }: Commits,
  files: ChangedFile[],
  { testPaths, ran }: { testPaths: string[] | undefined; ran: string[] },
): Promise<Map<string, Role>> {
  const tree = treeAt(git, head);
  const judge = new Roles(testPaths, { base: treeAt(git, base), head: tree });
  const roles = new Map<string, Role>();
  for (const path of changedPaths(files)) {
    const role = await judge.of(path);
    const wasRun = role === "source" && (await ranAsTest(tree, path, ran)) && !(await judge.isLoaded(path));
    roles.set(path, wasRun ? "test" : role);
  }
  for (const path of await newFilesNamedByTests(tree, files, roles)) {
    if (!(await judge.isLoaded(path))) roles.set(path, "test");
  }
  return roles;
}

/** Whether the framework reported a test that is written in this file, and the file has nothing else to offer. */
async function ranAsTest(tree: Tree, path: string, ran: string[]): Promise<boolean> {
  if (ran.length === 0 || !languageOf(path) || mayHoldInlineTests(path)) return false;
  const text = (await tree.read(path)) ?? "";
  if (countTests(text) === 0 || exportsCode(text)) return false;
  const stem = withoutEnding(posix.basename(path));
  // Source may have a function `test_connection` too, but then the test of that name is in another module.
  return writtenTests(text).some(({ title, isFunction }) =>
    ran.some((name) => name.includes(title) && isTitled(name, title) && (!isFunction || name.includes(stem))),
  );
}

/** Data may lie anywhere, such as `src/sum.cases.json` beside its test. */
async function newFilesNamedByTests(tree: Tree, files: ChangedFile[], roles: Map<string, Role>) {
  const newData = files
    .filter(({ path, status }) => status === "added" && roles.get(path) === "source")
    .map(({ path }) => path)
    .filter((path) => posix.extname(path) !== "" && !languageOf(path) && !isDependencyFile(path));
  if (newData.length === 0) return [];
  const testCode = files.filter(({ path }) => roles.get(path) === "test" && isCode(path));
  const tests = await Promise.all(
    testCode.slice(0, MOST_TESTS_READ).map(async ({ path }) => referrer(path, (await tree.read(path)) ?? "")),
  );
  return newData.filter((path) => isDataFormat(path) && tests.some((test) => namesFile(test, path)));
}

/** A new template, migration or script that a test names is more likely what the test is about. */
const isDataFormat = (path: string) => /\.(?:jsonl?|ya?ml|toml|xml|[ct]sv|txt|dat|bin|in|out)$/.test(path);
