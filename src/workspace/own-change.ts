import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { cp, mkdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { listed } from "../text/fence.ts";
import { wrongCall } from "../text/problem.ts";
import { diffOf } from "./diff.ts";
import { pathIn } from "./git.ts";
import { allBut, dropPointers, unlistedPointers, untrackedRepositories } from "./nested-repositories.ts";
import { withFolderOf } from "./newer-base.ts";
import type { Repository } from "./repository.ts";
import { currentBranch, type WorkingCopy } from "./working-copy.ts";
import { RUNS_FOLDER } from "./worktree.ts";

/** Git keeps one of these while an operation waits for a person. */
const UNDER_WAY = ["MERGE_HEAD", "REBASE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD"];

/** A person's files as they are on disk, as one commit on `base` in the side clone, and what had to be left out of it. */
export async function commitOwnChange(
  workingCopy: WorkingCopy,
  side: Repository,
  base: string,
): Promise<{ head: string; nestedRepositories: string[] }> {
  const { git, gitFolder } = workingCopy;
  refuseConflicts((await git.list(["ls-files", "-z", "--unmerged"])).map(pathIn));
  const { onDisk, nestedRepositories } = await treeOnDisk(workingCopy, side, base);
  const tree = await withRecordsOf(side, base, onDisk);
  if (UNDER_WAY.some((name) => existsSync(join(gitFolder, name))))
    refuseConflicts(await withConflictMarkers(side, base, tree));
  return { head: await side.commit(tree, [base], "The working copy's change"), nestedRepositories };
}

/** The person's own settings count here, since they say what their files would be committed as. Their index is only read. */
async function treeOnDisk({ git, gitFolder, isSparse }: WorkingCopy, side: Repository, base: string) {
  const scratch = join(side.git.cwd, "scratch", randomUUID());
  const env = {
    GIT_INDEX_FILE: join(scratch, "index"),
    GIT_OBJECT_DIRECTORY: join(side.git.cwd, "objects"),
    // Git would otherwise refresh the index of each submodule.
    GIT_OPTIONAL_LOCKS: "0",
  };
  // A split index would put its second half beside the person's own.
  const settings = ["-c", "core.splitIndex=false"];
  const outsideCone = isSparse ? ["--sparse"] : [];
  const add = (paths: string[]) =>
    git.run([...settings, "add", "--all", ...outsideCone, "--", ...paths], { env });
  try {
    await mkdir(scratch, { recursive: true });
    const index = join(gitFolder, "index");
    if (existsSync(index)) await cp(index, env.GIT_INDEX_FILE, { preserveTimestamps: true });
    const untracked = await untrackedRepositories(git);
    await add(allBut(untracked));
    const staged = await withoutPointersOf(side, base, await unlistedPointers(git, { env }));
    await dropPointers(git, staged, { env, settings });
    const onDisk = await git.run([...settings, "write-tree"], { env });
    return { onDisk, nestedRepositories: [...untracked, ...staged] };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** A pointer that the base has too is no part of the change. */
async function withoutPointersOf({ git }: Repository, base: string, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const entries = await git.list(["--literal-pathspecs", "ls-tree", "-z", base, "--", ...paths]);
  const old = entries.filter((entry) => entry.startsWith("160000")).map(pathIn);
  return paths.filter((path) => !old.includes(path));
}

/** The records of runs are no part of a change, even where git does not ignore them. */
async function withRecordsOf({ git }: Repository, base: string, tree: string): Promise<string> {
  const [before, now] = await Promise.all([base, tree].map((at) => git.objects.read(`${at}:${RUNS_FOLDER}`)));
  return before?.id === now?.id ? tree : withFolderOf(git, tree, RUNS_FOLDER.split("/"), base);
}

/** `git add` calls a file resolved whatever is in it. */
async function withConflictMarkers({ git }: Repository, base: string, tree: string): Promise<string[]> {
  const { added } = await diffOf(git, base, tree);
  const pathsWith = (marker: string) =>
    added.filter(({ text }) => text.startsWith(marker)).map(({ path }) => path);
  const closed = pathsWith(">>>>>>> ");
  return pathsWith("<<<<<<< ").filter((path) => closed.includes(path));
}

function refuseConflicts(paths: string[]): void {
  if (paths.length === 0) return;
  throw wrongCall(
    `There is no change to judge yet, because a conflict is not resolved in ${listed([...new Set(paths)])}.`,
    "Resolve it and `git add` the file, or abort the merge or rebase.",
  );
}

/** The default branch's names as git would look them up, the remote's before the local one. */
function defaultBranchNames(workingCopy: WorkingCopy, configured?: string): string[] {
  const { remoteHead } = workingCopy;
  const remote = mainRemoteOf(workingCopy);
  const usual = configured ? [configured] : [remoteHead, "main", "master"].flatMap((name) => name ?? []);
  const names = usual.flatMap((name) => [`${remote}/${name}`, name]);
  return configured || remote === "origin" ? names : [`${remote}/HEAD`, ...names];
}

/** `git clone --origin` and `clone.defaultRemoteName` give the remote another name. */
function mainRemoteOf({ settings, remoteUrl }: WorkingCopy): string {
  const remotes = new Set(settings.flatMap(({ key }) => /^remote\.(.+)\.url$/.exec(key)?.[1] ?? []));
  if (remoteUrl) return "origin";
  if (remotes.has("upstream")) return "upstream";
  const [only = "origin"] = remotes.size === 1 ? remotes : [];
  return only;
}

/** Where the person's work left `ref`, or the default branch as it was last fetched. What a merge under way brings is not theirs. */
export async function branchPoint(
  workingCopy: WorkingCopy,
  ref: string | undefined,
  configured?: string,
): Promise<{ name: string; commit: string }> {
  const { git } = workingCopy;
  const merging = await beingMerged(workingCopy);
  const usual = defaultBranchNames(workingCopy, configured);
  const names =
    ref === undefined
      ? [...(await mergedFirst(workingCopy, usual, merging)), "HEAD"]
      : [ref, `${mainRemoteOf(workingCopy)}/${ref}`];
  for (const name of names) {
    const tip = await git.commitOf(name);
    if (!tip) continue;
    // Given more than two commits, git compares the first with a merge of the others.
    const commit = (await git.attempt(["merge-base", tip, "HEAD", ...merging])).stdout.toString().trim();
    if (commit) return { name, commit };
    throw wrongCall(
      `HEAD and ${name} have no commit in common here.`,
      "In a shallow clone, run `git fetch --unshallow`. Or name another base with --base.",
    );
  }
  if (ref === undefined)
    throw wrongCall("This repository has no commit to compare with.", "Make a first commit.");
  throw wrongCall(
    `There is no branch or commit named ${JSON.stringify(ref)}.`,
    "Fetch it, or name another with --base.",
  );
}

/** `commit` if it is on the base branch, and else the commit of that branch at which its history left it. */
export async function lastOnBaseBranch(
  workingCopy: WorkingCopy,
  commit: string,
  configured?: string,
): Promise<string | undefined> {
  const { git } = workingCopy;
  for (const name of defaultBranchNames(workingCopy, configured)) {
    const tip = await git.commitOf(name);
    if (tip) return (await git.attempt(["merge-base", tip, commit])).stdout.toString().trim() || undefined;
  }
  // A repository with no remote and no usual branch has only its current one, which `run` takes for the base too.
  return !workingCopy.remoteUrl && (await git.isAncestor(commit, "HEAD")) ? commit : undefined;
}

async function beingMerged({ gitFolder, announcedMerges }: WorkingCopy): Promise<string[]> {
  const noted = await readFile(join(gitFolder, "MERGE_HEAD"), "utf8").catch(() => "");
  return [...new Set([...noted.split("\n").filter(Boolean), ...announcedMerges])];
}

/** A local default branch that is being merged in may be ahead of the remote's, and is then the base. */
async function mergedFirst(workingCopy: WorkingCopy, names: string[], merging: string[]): Promise<string[]> {
  if (merging.length === 0) return names;
  const current = await currentBranch(workingCopy);
  for (const name of names.filter((each) => each !== current))
    if (merging.includes((await workingCopy.git.commitOf(name)) ?? "")) return [name, ...names];
  return names;
}
