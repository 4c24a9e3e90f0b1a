import type { Git } from "./git.ts";
import type { Repository } from "./repository.ts";

/** The work as one commit on `base`, made without a worktree. Conflicts are left in the files. */
export async function replayOn(
  repository: Repository,
  { work, base }: { work: string; base: string },
): Promise<{ commit: string; conflicts: boolean } | undefined> {
  await repository.mergeBases(base, work);
  const { code, stdout } = await repository.git.attempt(["merge-tree", "--write-tree", base, work]);
  const tree = /^[0-9a-f]{40,64}/.exec(stdout.toString())?.[0];
  if (code > 1 || !tree) return undefined;
  const { message } = await repository.describe(work);
  return { commit: await repository.commit(tree, [base], message), conflicts: code === 1 };
}

/** The tree of `commit`, with the folder at `path` as `source` has it. */
export async function withFolderOf(
  git: Git,
  commit: string,
  path: string[],
  source: string,
): Promise<string> {
  const folder = (await git.objects.read(`${source}:${path.join("/")}`))?.id;
  async function graft(tree: string | undefined, [name, ...rest]: string[]): Promise<string | undefined> {
    if (name === undefined) return folder;
    const entries = tree
      ? (await git.run(["ls-tree", "-z", "--full-tree", tree])).split("\0").filter(Boolean)
      : [];
    const old = entries.find((entry) => entry.endsWith(`\t${name}`));
    const inner = await graft(/^040000 tree (\w+)/.exec(old ?? "")?.[1], rest);
    const kept = [
      ...entries.filter((entry) => entry !== old),
      ...(inner ? [`040000 tree ${inner}\t${name}`] : []),
    ];
    return kept.length > 0 ? git.run(["mktree", "-z"], { input: `${kept.join("\0")}\0` }) : undefined;
  }
  return (await graft(commit, path)) ?? git.run(["mktree"], { input: "" });
}
