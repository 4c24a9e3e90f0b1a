import type { Storage } from "../project/open.ts";
import { changedPaths } from "../scope/classify.ts";
import { globMatcher } from "../text/globs.ts";
import { readAt } from "../workspace/commit-files.ts";
import type { AddedLine } from "../workspace/diff.ts";
import { diffOf } from "../workspace/diff.ts";
import type { Worktree } from "../workspace/worktree.ts";
import { inlineTests, isCode, mapLiterals } from "./source-text.ts";

const DOCS =
  /\.(?:md|mdx|markdown|rst|adoc|png|jpe?g|gif|svg|webp)$|(?:^|\/)(?:README|LICEN[CS]E|CHANGE(?:LOG|S)|NEWS|AUTHORS|NOTICE)(?:\.txt)?$|^docs?\/.*\.(?:txt|html|css)$/i;

/** Settings of tools that no test runs. */
const SETTINGS = /^\.(?:dangeresque|github|claude|vscode)\/|(?:^|\/)\.(?:gitignore|editorconfig)$/;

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
  const parts: Parts = {
    ...{ base, head, mixed: [], source: [], changesBehaviour: false, addedLines: added },
    tests: {
      all: changedPaths(files).filter(isTest),
      base: files.flatMap(({ path, from = path, status }) =>
        status !== "added" && isTest(from) ? from : [],
      ),
      head: files.flatMap(({ path, status }) => (status !== "deleted" && isTest(path) ? path : [])),
    },
  };
  for (const path of changedPaths(files).filter(
    (each) => !isTest(each) && !DOCS.test(each) && !SETTINGS.test(each),
  )) {
    const needsText = path.endsWith(".rs") || (isCode(path) && !parts.changesBehaviour);
    const [before, after] = needsText
      ? await Promise.all([base, head].map((at) => readAt(git, at, path)))
      : [];
    const [was, is] = [inlineTests(path, before), inlineTests(path, after)];
    if (was.tests !== is.tests) parts.mixed.push({ path, base: before ?? "", head: after ?? "" });
    if (was.tests !== is.tests && was.code.trim() === is.code.trim()) continue;
    parts.source.push(path);
    parts.changesBehaviour ||=
      before === undefined ||
      after === undefined ||
      before === after ||
      bare(path, was.code) !== bare(path, is.code);
  }
  return parts;
}

const bare = (path: string, code: string) =>
  mapLiterals(path, code, (literal, isComment) => (isComment ? "" : literal.replaceAll("\n", "\\n")))
    .replace(/\s*\n/g, "\n")
    .trim();

export const changesTests = ({ tests, mixed }: Parts) => tests.head.length + mixed.length > 0;

/** Gives a worktree the source of one commit of the change, and the tests of the other. */
export async function cross(worktree: Worktree, parts: Parts, source: "base" | "head"): Promise<void> {
  const other = source === "base" ? "head" : "base";
  await worktree.checkout(parts[source]);
  if (parts.tests.all.length > 0) await worktree.takeFrom(parts[other], parts.tests.all);
  for (const file of parts.mixed) {
    const [own, theirs] = [inlineTests(file.path, file[source]), inlineTests(file.path, file[other])];
    if (file[source]) await worktree.overwrite(file.path, `${own.code}\n${theirs.tests}\n`);
  }
}
