import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Git } from "./git.ts";
import type { Repository } from "./repository.ts";

/** Gives a file new content, or makes some paths as another commit has them, which deletes those that it lacks. */
export type Edit = { path: string; content: string | Buffer } | { paths: string[]; from: string };

const NEW_FILE_MODE = "100644";

/** A commit on `parent` that makes these edits and changes nothing else. It needs no worktree. */
export async function commitEdits(
  repository: Repository,
  { parent, edits, message }: { parent: string; edits: Edit[]; message: string },
): Promise<string> {
  const { git } = repository;
  const entries: string[] = [];
  for (const edit of edits)
    entries.push(...("from" in edit ? await taken(git, parent, edit) : await written(git, parent, edit)));
  const env = { GIT_INDEX_FILE: join(repository.state, `${randomUUID()}.index`) };
  const inOneFile = ["-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false"];
  try {
    await git.run([...inOneFile, "read-tree", parent], { env });
    const input = entries.map((entry) => `${entry}\0`).join("");
    await git.run([...inOneFile, "update-index", "-z", "--index-info"], { env, input });
    // A partial clone would otherwise fetch each file that it lacks, one by one.
    const tree = await git.run([...inOneFile, "write-tree", "--missing-ok"], { env });
    return await repository.commit(tree, [parent], message);
  } finally {
    await rm(env.GIT_INDEX_FILE, { force: true });
  }
}

/** Entries for the index, deletions first so that a file can take a folder's place. A mode of 0 deletes. */
async function taken(git: Git, parent: string, { paths, from }: { paths: string[]; from: string }) {
  const wanted = new Set(paths);
  const fields = await git.list(["diff-tree", "-r", "-z", "--no-renames", "--no-abbrev", parent, from]);
  const entries: string[] = [];
  // Each difference is `:old-mode new-mode old-id new-id status`, and then its path.
  for (let at = 0; at + 1 < fields.length; at += 2) {
    const [, mode, , id] = fields[at]?.split(" ") ?? [];
    const path = fields[at + 1] ?? "";
    if (wanted.has(path)) entries.push(`${mode} ${id}\t${path}`);
  }
  return entries.sort();
}

/** A file keeps its mode. A link or a submodule is left as it is, since its content is no text. */
async function written(
  git: Git,
  parent: string,
  { path, content }: { path: string; content: string | Buffer },
) {
  const [old] = await git.list(["--literal-pathspecs", "ls-tree", "-z", "--full-tree", parent, "--", path]);
  const mode = old?.split(" ")[0] ?? NEW_FILE_MODE;
  if (!mode.startsWith("100")) return [];
  return [`${mode} ${await git.run(["hash-object", "-w", "--stdin"], { input: content })}\t${path}`];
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
