import type { Environment } from "../config/environment.ts";
import { Problem, unfitMachine, wrongCall } from "../text/problem.ts";
import { Git } from "./git.ts";
import { identity, remoteRef } from "./repository.ts";

/** A person's own clone. */
export interface WorkingCopy {
  root: string;
  git: Git;
  /** The URL of `origin`. */
  remoteUrl?: string;
  /** The default branch of `origin`, if the clone has noted it. */
  remoteHead?: string;
}

export async function findWorkingCopy(cwd: string, env: Environment): Promise<WorkingCopy> {
  const here = new Git(cwd, env);
  const [top, origin] = await Promise.all([
    here.attempt(["rev-parse", "--show-toplevel", "--revs-only", "--symbolic-full-name", remoteRef("HEAD")]),
    here.attempt(["config", "--get", "remote.origin.url"]),
  ]).catch(() => {
    throw unfitMachine("git was not found.", "Install git and put it on PATH.");
  });
  if (top.code !== 0) {
    const cause = top.stderr.includes("not a git repository")
      ? `${cwd} is not in a git repository.`
      : top.stderr;
    throw wrongCall(cause, "Run dangeresque in a checkout of your project.");
  }
  const [, root = "", head] =
    /^(.*?)(?:\nrefs\/remotes\/origin\/(\S+))?\n$/s.exec(top.stdout.toString()) ?? [];
  const remoteUrl = origin.stdout.toString().trim() || undefined;
  return { root, git: new Git(root, env), remoteUrl, remoteHead: head === "HEAD" ? undefined : head };
}

/** The remote's default branch, or the current branch where there is no remote or it is empty. */
export async function defaultBranchOf({
  git,
  remoteUrl,
  remoteHead,
}: WorkingCopy): Promise<{ name: string; onRemote: boolean }> {
  const current = async () =>
    (await git.attempt(["symbolic-ref", "--quiet", "--short", "HEAD"])).stdout.toString().trim() || "HEAD";
  if (!remoteUrl) return { name: await current(), onRemote: false };
  if (remoteHead) return { name: remoteHead, onRemote: true };
  const listed = await git.run(["ls-remote", "--symref", "origin", "HEAD", "refs/heads/*"]);
  const name = /^ref: refs\/heads\/(\S+)\tHEAD$/m.exec(listed)?.[1];
  return { name: name ?? (await current()), onRemote: listed !== "" };
}

/** Merges a run's branch into the current one. A merge that fails leaves the checkout as it was. */
export async function mergeIntoCurrent({ git }: WorkingCopy, branch: string): Promise<void> {
  const refuse = (message: string, suggestion: string) => new Problem({ type: "merge", message, suggestion });
  if (await git.commitOf("MERGE_HEAD"))
    throw refuse("A merge is in progress here.", "Finish or abort it first.");
  const env = (await git.succeeds(["var", "GIT_COMMITTER_IDENT"])) ? {} : identity;
  const { code, stdout, stderr } = await git.attempt(["merge", "--no-edit", branch], { env });
  if (code === 0) return;
  if (await git.commitOf("MERGE_HEAD")) await git.run(["merge", "--abort"]);
  throw refuse(
    `${branch} was not merged, and nothing was changed:\n${stderr || stdout.toString().trim()}`,
    `Commit or stash your own changes. To resolve conflicts yourself, run: git merge ${branch}`,
  );
}

/** Deletes a local branch. Git refuses one that is checked out. */
export async function deleteBranch({ git }: WorkingCopy, branch: string): Promise<void> {
  if (await git.commitOf(`refs/heads/${branch}`)) await git.run(["branch", "--quiet", "-D", branch]);
}

/** Such as `git version 2.39.5`. */
export const gitVersion = ({ git }: WorkingCopy) => git.run(["version"]);
