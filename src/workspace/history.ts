import type { Git } from "./git.ts";
import { remoteRef } from "./repository.ts";
import type { WorkingCopy } from "./working-copy.ts";

export interface PastCommit {
  commit: string;
  parent: string;
  /** When its author wrote it. */
  at: string;
  message: string;
}

/** The commits of `tip` that have one parent, newest first. */
export async function pastCommits(git: Git, most: number, tip = "HEAD"): Promise<PastCommit[]> {
  const { stdout } = await git.attempt([
    "log",
    "-z",
    "--no-show-signature",
    "--no-merges",
    "--min-parents=1",
    `-${most}`,
    "--format=%H %P %aI %B",
    tip,
    "--",
  ]);
  return stdout
    .toString()
    .split("\0")
    .flatMap((entry) => {
      const [, commit, parent, at, message = ""] = /^(\w+) (\w+) (\S+) ([\s\S]*)/.exec(entry) ?? [];
      return commit && parent && at ? { commit, parent, at, message: message.trim() } : [];
    });
}

export const isShallow = async (git: Git) =>
  (await git.run(["rev-parse", "--is-shallow-repository"])) === "true";

/** The recent commits of the default branch, as far as the checkout knows them. */
export async function mainlineCommits({ git, remoteHead }: WorkingCopy): Promise<Set<string>> {
  const names = (remoteHead ? [remoteHead] : ["main", "master"]).flatMap((name) => [
    `refs/heads/${name}`,
    remoteRef(name),
  ]);
  const { stdout } = await git.attempt([
    "rev-list",
    "--ignore-missing",
    "--max-count=200000",
    ...names,
    "--",
  ]);
  return new Set(stdout.toString().split("\n"));
}
