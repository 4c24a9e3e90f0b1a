import { isUtf8 } from "node:buffer";
import type { Git } from "./git.ts";

/** One path's difference from a parent's tree. A deleted path has no `id`, and only a new blob has `content`. */
export interface TreeEdit {
  path: string;
  mode: string;
  id?: string;
  content?: Buffer;
  isText?: boolean;
}

export async function blobOf(git: Git, id: string): Promise<Buffer> {
  return (await git.attempt(["cat-file", "blob", id], { maxBytes: Number.POSITIVE_INFINITY })).stdout;
}

/** What a server that has `parents` needs in order to make `tree` from the first of them. Deletions come first. */
export async function treeEdits(git: Git, tree: string, parents: string[]): Promise<TreeEdit[]> {
  const from = parents[0] ?? (await git.run(["hash-object", "-t", "tree", "/dev/null"]));
  const fields = (await git.run(["diff-tree", "-r", "-z", "--no-renames", "--no-abbrev", from, tree])).split(
    "\0",
  );
  const listed = await git.run([
    "rev-list",
    "--objects",
    "--no-object-names",
    tree,
    "--not",
    ...parents.map((parent) => `${parent}^{tree}`),
  ]);
  const fresh = new Set(listed.split("\n"));
  const edits: TreeEdit[] = [];
  for (let at = 0; at + 1 < fields.length; at += 2) {
    const [oldMode = "", mode = "", , id = "", status] = fields[at]?.slice(1).split(" ") ?? [];
    const path = fields[at + 1] ?? "";
    const content = status !== "D" && fresh.has(id) ? await blobOf(git, id) : undefined;
    if (status === "D") edits.unshift({ path, mode: oldMode });
    else
      edits.push({
        path,
        mode,
        id,
        content,
        isText:
          content &&
          content.length > 0 &&
          content.length < 500_000 &&
          isUtf8(content) &&
          !content.includes(0) &&
          content[0] !== 0xef,
      });
  }
  return edits;
}

/** The commits that `head` has and the server's branches lack, parents first. */
export async function unpushed(git: Git, head: string): Promise<string[]> {
  return (await git.run(["rev-list", "--reverse", "--topo-order", head, "--not", "--remotes=origin", "--"]))
    .split("\n")
    .filter(Boolean);
}
