import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Repository } from "./repository.ts";

/** A commit on `parent` that gives these paths these texts and changes nothing else. It needs no worktree. */
export async function commitTexts(
  repository: Repository,
  { parent, texts, message }: { parent: string; texts: Map<string, string>; message: string },
): Promise<string> {
  const { git } = repository;
  const env = { GIT_INDEX_FILE: join(repository.state, `${randomUUID()}.index`) };
  try {
    await git.run(["read-tree", parent], { env });
    for (const [path, input] of texts) {
      const blob = await git.run(["hash-object", "-w", "--stdin"], { input });
      await git.run(["update-index", "--add", "--cacheinfo", `100644,${blob},${path}`], { env });
    }
    return await repository.commit(await git.run(["write-tree"], { env }), [parent], message);
  } finally {
    await rm(env.GIT_INDEX_FILE, { force: true });
  }
}

/** Whether a commit's file ends its lines with CRLF, which reading it as text hides. */
export async function hasWindowsLineEnds(
  { git }: Repository,
  commit: string,
  path: string,
): Promise<boolean> {
  const { stdout } = await git.attempt(["cat-file", "blob", `${commit}:${path}`], { maxBytes: 64 * 1024 });
  return stdout.includes("\r\n");
}
