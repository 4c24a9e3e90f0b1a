import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Parts } from "../evidence/change-parts.ts";
import { cross } from "../evidence/change-parts.ts";
import type { Storage } from "../project/open.ts";
import { emptied } from "../toolchains/languages/emptied-tests.ts";
import { languageOf } from "../toolchains/languages/index.ts";
import { inlineTests, isCode } from "../toolchains/languages/source-text.ts";
import { readAt } from "../workspace/commit-files.ts";
import { leaseWorktree, releaseWorktree } from "../workspace/pool.ts";
import type { Worktree } from "../workspace/worktree.ts";

/** Two wrong versions of a commit, which the gates must not pass. */
export async function spoiledCopies(
  storage: Storage,
  parts: Parts,
): Promise<{ how: string; commit: string }[]> {
  const { repository } = storage;
  const worktree = await leaseWorktree(repository, parts.head);
  const commit = async (how: string) => ({
    how,
    commit: await repository.commit(await worktree.snapshot(), [parts.base], `Spoiled: ${how}`),
  });
  try {
    await emptyNewTests(storage, worktree, parts);
    await switchOffNewExamples(storage, worktree, parts);
    const withEmptyTests = await commit("tests emptied");
    await cross(worktree, parts, "base");
    return [withEmptyTests, await commit("source left out")];
  } finally {
    await releaseWorktree(worktree.path);
  }
}

async function emptyNewTests({ repository }: Storage, worktree: Worktree, parts: Parts): Promise<void> {
  const testData = parts.tests.all.filter((path) => !isCode(path));
  if (testData.length > 0) await worktree.takeFrom(parts.base, testData);
  for (const path of parts.tests.head.filter(isCode)) {
    const before = (await readAt(repository.git, parts.base, path)) ?? "";
    const after = (await readAt(repository.git, parts.head, path)) ?? "";
    await worktree.overwrite(path, emptied(path, before, after));
  }
  for (const { path, base, head } of parts.mixed) {
    const was = inlineTests(path, base);
    const is = inlineTests(path, head);
    await worktree.overwrite(path, `${is.code}\n${emptied(path, was.tests, is.tests)}\n`);
  }
}

/** Some languages run the examples in a source file's documentation as tests. */
async function switchOffNewExamples(
  { repository }: Storage,
  worktree: Worktree,
  parts: Parts,
): Promise<void> {
  for (const path of parts.source) {
    const language = languageOf(path);
    if (!language?.withoutNewExamples) continue;
    const before = (await readAt(repository.git, parts.base, path)) ?? "";
    const now = await readFile(join(worktree.path, path), "utf8").catch(() => "");
    await worktree.overwrite(path, language.withoutNewExamples(before, now));
  }
}
