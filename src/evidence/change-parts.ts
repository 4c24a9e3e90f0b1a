import type { Storage } from "../project/open.ts";
import type { ChangedFile } from "../records/gate-results.ts";
import { changedPaths } from "../scope/classify.ts";
import { globMatcher } from "../text/globs.ts";
import { isNeverRun } from "../toolchains/languages/not-run.ts";
import { inlineTests, isCode, mapLiterals, mayHoldInlineTests } from "../toolchains/languages/source-text.ts";
import { readAt } from "../workspace/commit-files.ts";
import type { AddedLine } from "../workspace/diff.ts";
import { diffOf } from "../workspace/diff.ts";

/** A change, split into its tests and the rest. */
export interface Parts {
  base: string;
  head: string;
  /** Test files, in all their names, and those of them that exist in each commit. */
  tests: { all: string[]; base: string[]; head: string[] };
  /** Source files whose own test modules changed. */
  mixed: { path: string; base: string; head: string }[];
  /** Changed files that are neither tests nor docs. */
  source: string[];
  /** Whether more than the comments of those changed. */
  changesBehaviour: boolean;
  addedLines: AddedLine[];
}

export async function partsOf(
  { repository: { git } }: Pick<Storage, "repository">,
  testPaths: string[],
  base: string,
  head: string,
): Promise<Parts> {
  const { files, added } = await diffOf(git, base, head);
  const isTest = globMatcher(testPaths);
  const readBoth = (path: string) => Promise.all([readAt(git, base, path), readAt(git, head, path)]);
  const mixed: Parts["mixed"] = [];
  const source: string[] = [];
  let changesBehaviour = false;
  for (const path of changedPaths(files)) {
    if (isTest(path) || isNeverRun(path)) continue;
    const needsText = mayHoldInlineTests(path) || (isCode(path) && !changesBehaviour);
    const [before, after] = needsText ? await readBoth(path) : [];
    const was = inlineTests(path, before);
    const is = inlineTests(path, after);
    if (was.tests !== is.tests) {
      mixed.push({ path, base: before ?? "", head: after ?? "" });
      if (was.code.trim() === is.code.trim()) continue;
    }
    source.push(path);
    // A file whose text is the same was changed in another way, such as in its mode.
    const isEdited = before !== undefined && after !== undefined && before !== after;
    if (!isEdited || withoutComments(path, was.code) !== withoutComments(path, is.code))
      changesBehaviour = true;
  }
  return {
    base,
    head,
    tests: testFilesAmong(files, isTest),
    mixed,
    source,
    changesBehaviour,
    addedLines: added,
  };
}

function testFilesAmong(files: ChangedFile[], isTest: (path: string) => boolean): Parts["tests"] {
  const onBase = files.filter(({ status }) => status !== "added").map(({ path, from }) => from ?? path);
  const onHead = files.filter(({ status }) => status !== "deleted").map(({ path }) => path);
  return {
    all: changedPaths(files).filter(isTest),
    base: onBase.filter(isTest),
    head: onHead.filter(isTest),
  };
}

/** Also without empty lines and space at the ends of lines, except in strings. */
function withoutComments(path: string, code: string): string {
  const bare = mapLiterals(path, code, (literal, isComment) =>
    isComment ? "" : literal.replaceAll("\n", "\\n"),
  );
  return bare.replace(/\s*\n/g, "\n").trim();
}

export const changesTests = ({ tests, mixed }: Parts) => tests.head.length + mixed.length > 0;
