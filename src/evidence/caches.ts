import { rm } from "node:fs/promises";
import { join } from "node:path";
import { globMatcher } from "../text/globs.ts";
import { caches } from "../toolchains/frameworks/index.ts";
import type { Worktree } from "../workspace/worktree.ts";

const globs = caches.flatMap(({ onlyWith, outputs }) => [onlyWith ?? [], outputs ?? []].flat());
const isOldOutput = globMatcher(caches.flatMap(({ outputs }) => outputs ?? []));

/** Removes what would make a tool take its tests for done, and returns the variables that turn its cache off. */
export async function defeatCaches(worktree: Worktree): Promise<string[]> {
  const files = await worktree.filesMatching(globs);
  await removeUntracked(worktree, files.filter(isOldOutput));
  return caches
    .filter(({ onlyWith }) => !onlyWith || files.some(globMatcher([onlyWith])))
    .flatMap(({ variables }) => variables);
}

/** A report that is committed is some test's data. */
async function removeUntracked(worktree: Worktree, paths: string[]): Promise<void> {
  if (paths.length === 0) return;
  const untracked = await worktree.untracked();
  for (const path of paths) {
    const isUntracked = untracked.some((each) => path === each || path.startsWith(`${each}/`));
    if (isUntracked && (await worktree.isPlainFile(path))) await rm(join(worktree.path, path));
  }
}

/** Whether a command says that it replayed results although it was told not to. */
export const saysReplayed = (output: string) => caches.some(({ replayed }) => replayed?.test(output));
