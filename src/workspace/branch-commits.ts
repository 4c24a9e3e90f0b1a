import type { Git } from "./git.ts";

export interface BranchCommit {
  id: string;
  author: string;
  message: string;
  /** Both names of a renamed file. */
  paths: string[];
}

/** The commits that `tip` has and `base` lacks, newest first, without merges. */
export async function commitsBetween(git: Git, base: string, tip: string): Promise<BranchCommit[]> {
  const ids = await git.run(["rev-list", "--no-merges", tip, `^${base}`, "--"]);
  const commits: BranchCommit[] = [];
  for (const id of ids.split("\n").filter(Boolean)) {
    const text = (await git.objects.read(id))?.content.toString() ?? "";
    const author = /^author (.*) </m.exec(text)?.[1] ?? "";
    const message = text.slice(text.indexOf("\n\n")).trim();
    const paths = await git.list(["diff-tree", "-r", "-z", "--root", "--no-commit-id", "--name-only", id]);
    commits.push({ id, author, message, paths });
  }
  return commits;
}
