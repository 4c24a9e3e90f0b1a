import type { Environment } from "../config/environment.ts";
import { type GitSetting, MERGED_HEAD } from "../processes/git-state.ts";
import { Problem, unfitMachine, wrongCall } from "../text/problem.ts";
import { Git } from "./git.ts";
import { isOn, readSettingList, settingIn } from "./git-settings.ts";
import { identity, remoteRef } from "./repository.ts";

interface Folders {
  root: string;
  /** Holds its HEAD and its index. */
  gitFolder: string;
  /** Holds the objects and refs. It differs from `gitFolder` in a linked worktree. */
  commonFolder: string;
}

/** A person's own clone, or a linked worktree of it. */
export interface WorkingCopy extends Folders {
  git: Git;
  /** All of git's settings as they hold here. */
  settings: GitSetting[];
  isSparse: boolean;
  /** The commits that `git merge` names to its hooks, before it has noted them on disk. */
  announcedMerges: string[];
  /** The URL of `origin`. */
  remoteUrl?: string;
  /** The default branch of `origin`, if the clone has noted it. */
  remoteHead?: string;
}

export async function findWorkingCopy(cwd: string, env: Environment): Promise<WorkingCopy> {
  const folders = await foldersFor(cwd, env);
  const git = new Git(folders.root, env, {
    variables: { GIT_DIR: folders.gitFolder, GIT_WORK_TREE: folders.root },
  });
  const [listed, head] = await Promise.all([
    git.run(["config", "--list", "-z"]),
    git.attempt(["symbolic-ref", "--quiet", remoteRef("HEAD")]),
  ]);
  const settings = readSettingList(listed);
  return {
    ...folders,
    git,
    settings,
    isSparse: isOn(settings, "core.sparsecheckout"),
    announcedMerges: Object.keys(env).flatMap((name) => MERGED_HEAD.exec(name)?.[1] ?? []),
    remoteUrl: settingIn(settings, "remote.origin.url"),
    remoteHead: head.stdout.toString().trim().slice(remoteRef("").length) || undefined,
  };
}

/**
 * A hook gets `GIT_DIR` alone, and with it git takes any folder that the hook has entered for the root. So the variables
 * count only where the current folder is in no repository, or where they name both parts of another.
 */
async function foldersFor(cwd: string, env: Environment): Promise<Folders> {
  const found = await locate(new Git(cwd, env));
  const { GIT_DIR, GIT_WORK_TREE } = env;
  if (GIT_DIR && (GIT_WORK_TREE || "why" in found)) {
    const variables = { GIT_DIR, ...(GIT_WORK_TREE && { GIT_WORK_TREE }) };
    const named = await locate(new Git(cwd, env, { variables }));
    if ("root" in named && ("why" in found || named.gitFolder !== found.gitFolder)) return named;
  }
  if ("root" in found) return found;
  const cause = found.why.includes("not a git repository") ? `${cwd} is not in a git repository.` : found.why;
  throw wrongCall(cause, "Run dangeresque in a checkout of your project.");
}

async function locate(git: Git): Promise<Folders | { why: string }> {
  const { code, stdout, stderr } = await git
    .attempt([
      "rev-parse",
      "--show-toplevel",
      "--absolute-git-dir",
      "--path-format=absolute",
      "--git-common-dir",
    ])
    .catch(() => {
      throw unfitMachine("git was not found.", "Install git and put it on PATH.");
    });
  if (code !== 0) return { why: stderr };
  const [root = "", gitFolder = "", commonFolder = ""] = stdout.toString().split("\n");
  return { root, gitFolder, commonFolder };
}

/** Undefined while HEAD is detached. */
export async function currentBranch({ git }: WorkingCopy): Promise<string | undefined> {
  const { stdout } = await git.attempt(["symbolic-ref", "--quiet", "--short", "HEAD"]);
  return stdout.toString().trim() || undefined;
}

/** The remote's default branch, or the current branch where there is no remote or it is empty. */
export async function defaultBranchOf(
  workingCopy: WorkingCopy,
): Promise<{ name: string; onRemote: boolean }> {
  const { git, remoteUrl, remoteHead } = workingCopy;
  if (remoteUrl && remoteHead) return { name: remoteHead, onRemote: true };
  const listed = remoteUrl ? await git.run(["ls-remote", "--symref", "origin", "HEAD", "refs/heads/*"]) : "";
  const name = /^ref: refs\/heads\/(\S+)\tHEAD$/m.exec(listed)?.[1];
  return { name: name ?? (await currentBranch(workingCopy)) ?? "HEAD", onRemote: listed !== "" };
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
