import { isCode } from "../toolchains/languages/source-text.ts";
import { writtenTests } from "../toolchains/languages/written-tests.ts";
import { readAt } from "../workspace/commit-files.ts";
import { isTitled } from "./renames.ts";
import type { CommandRun } from "./suite-run.ts";
import type { Verification } from "./verification.ts";

const MOST_FILES = 100;
/** Each title is looked for among all the results. */
const MOST_TITLES = 10;
/** A title that is put together as the test runs: `adds ${n}`, `adds %s` or `adds {a}`. */
const HAS_PLACEHOLDER = /[$%{\\]/;

/** The new test files of which no test is among the results, as when the command's pattern misses their folder. */
export async function unrunTestFiles(
  { project, parts }: Verification,
  runs: CommandRun[],
): Promise<string[]> {
  const suites = runs.filter(({ command, tests }) => command.proves || tests);
  // A command that names no test, or that stopped early, may well have been meant to run them.
  if (suites.length === 0 || !suites.every(({ tests, isComplete }) => tests && isComplete)) return [];
  const names = suites.flatMap(({ tests }) => [...(tests?.keys() ?? [])]);
  const added = parts.tests.head.filter((path) => isCode(path) && !parts.tests.base.includes(path));
  const unrun: string[] = [];
  for (const path of added.slice(0, MOST_FILES)) {
    const text = (await readAt(project.repository.git, parts.head, path)) ?? "";
    const titles = writtenTests(text)
      .map(({ title }) => title)
      .filter((title) => !HAS_PLACEHOLDER.test(title))
      .slice(0, MOST_TITLES);
    const isNamed = (name: string) => name.includes(path) || titles.some((title) => isTitled(name, title));
    if (titles.length > 0 && !names.some(isNamed)) unrun.push(path);
  }
  return unrun;
}
