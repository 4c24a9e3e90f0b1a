import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { GitSetting } from "../processes/git-state.ts";
import { enterAlone, layOutBare, removeLocks, replaceFile } from "./bare.ts";
import { clearSuspicion, isSuspect } from "./damage.ts";
import { Git } from "./git.ts";
import { readSettingList, settingIn } from "./git-settings.ts";
import { leases, removeState } from "./pool.ts";
import { removeTree } from "./remove.ts";
import { Repository, remoteRef } from "./repository.ts";
import type { WorkingCopy } from "./working-copy.ts";

/** The settings that say how to reach a server, who commits, and how stored files become real ones. */
const CARRIED = [
  /^(?:credential|http|url|ssh|protocol|lfs|filter|user|author|committer)\./,
  /^core\.(?:sshcommand|askpass|gitproxy)$/,
  /^remote\..+\.(?:url|uploadpack|proxy|proxyauthmethod|vcs|lfsurl)$/,
  /^submodule\..+\.url$/,
  /^merge\..+\.(?:driver|name)$/,
  /^extensions\.objectformat$/,
];
/** What lets a partial clone fetch the files that it lacks. */
const OF_PARTIAL_CLONES = /^(?:remote\..+\.(?:promisor|partialclonefilter)|extensions\.partialclone)$/;
/** Such as `https://host/repo` or `git@host:repo`. Anything else is a path. */
const HAS_HOST = /^[^/]+:/;

export const sideCloneIn = (state: string) => join(state, "side.git");

/**
 * A bare repository beside a working copy, which holds our worktrees so that nothing done in them reaches the person's
 * refs or config. It borrows their objects, and shows a copy of their branches and tags.
 */
export async function openSideClone(workingCopy: WorkingCopy, state: string): Promise<Repository> {
  const folder = sideCloneIn(state);
  const repository = new Repository({ git: Git.own(folder, workingCopy.git.env), state, isCache: false });
  const isPartial = workingCopy.settings.some(({ key }) => OF_PARTIAL_CLONES.test(key));
  await repository.exclusively(async () => {
    if (await enterAlone(state)) await startAfresh(repository, { keepsFetched: isPartial });
    await layOutBare(folder, await carriedSettings(workingCopy, state, [...CARRIED, OF_PARTIAL_CLONES]));
    await replaceFile(join(folder, "objects/info/alternates"), `${objectsOf(workingCopy)}\n`);
    await copyShallowness(workingCopy, folder);
    await copyRefs(workingCopy, folder);
  });
  return repository;
}

/** A bare repository that holds one commit of a side clone, with its recent history, and nothing later. */
export async function openBlindClone(
  workingCopy: WorkingCopy,
  { from, commit, state }: { from: Repository; commit: string; state: string },
): Promise<Repository> {
  const folder = sideCloneIn(state);
  await removeState(state);
  await mkdir(state, { recursive: true, mode: 0o700 });
  await layOutBare(folder, await carriedSettings(workingCopy, state, CARRIED));
  const repository = new Repository({ git: Git.own(folder, workingCopy.git.env), state, isCache: false });
  await repository.takeFrom(from, `${commit}:refs/heads/base`, { depth: 200 });
  return repository;
}

export const objectsOf = ({ commonFolder }: WorkingCopy) => join(commonFolder, "objects");

/** All that a side clone holds can be made again, so whatever damage it has taken ends here. */
async function startAfresh(repository: Repository, { keepsFetched }: { keepsFetched: boolean }) {
  const folder = repository.git.cwd;
  await removeLocks(folder);
  for (const name of ["refs/remotes", "scratch"]) await removeTree(join(folder, name));
  // A worktree that is held for a run may have a worker's own commits and stashes.
  if (leases(repository).length > 0) return;
  await removeTree(join(folder, "refs"));
  if (keepsFetched && !isSuspect(folder)) {
    const looseFolders = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
    await Promise.all(looseFolders.map((name) => removeTree(join(folder, "objects", name))));
  } else {
    await removeTree(join(folder, "objects"));
  }
  clearSuspicion(folder);
}

/** Those of the working copy's settings that match, and that git would not find outside it anyway. */
async function carriedSettings(
  workingCopy: WorkingCopy,
  state: string,
  wanted: RegExp[],
): Promise<GitSetting[]> {
  const { root, git, settings, commonFolder } = workingCopy;
  const nowhere = new Git(state, git.env, { variables: { GIT_DIR: join(state, "none.git") } });
  const general = readSettingList(await nowhere.run(["config", "--list", "-z"]));
  const isGeneral = ({ key, value }: GitSetting) =>
    general.some((other) => other.key === key && other.value === value);
  const carried = settings
    .filter((setting) => wanted.some((pattern) => pattern.test(setting.key)) && !isGeneral(setting))
    .map(({ key, value }) => {
      const isRelativePath =
        /^remote\..+\.url$/.test(key) && !HAS_HOST.test(value) && existsSync(resolve(root, value));
      return { key, value: isRelativePath ? resolve(root, value) : value };
    });
  const largeFiles = resolve(commonFolder, settingIn(settings, "lfs.storage") ?? "lfs");
  return [...carried, { key: "lfs.storage", value: largeFiles }];
}

async function copyShallowness({ commonFolder }: WorkingCopy, folder: string): Promise<void> {
  const cutOff = await readFile(join(commonFolder, "shallow"), "utf8").catch(() => undefined);
  if (cutOff) await replaceFile(join(folder, "shallow"), cutOff);
  else await rm(join(folder, "shallow"), { force: true });
}

/** Builds take their version from the tags, and some tools compare with `origin/main`. */
async function copyRefs({ git, remoteHead }: WorkingCopy, folder: string): Promise<void> {
  const format = "--format=%(if)%(symref)%(then)%(else)%(objectname) %(refname)%(end)";
  const listed = await git.run(["for-each-ref", format, "refs/heads/", "refs/tags/", "refs/remotes/"]);
  // The side clone names branches of its own there.
  const lines = listed.split("\n").filter((line) => line && !/ refs\/heads\/dangeresque(?:\/|$)/.test(line));
  await replaceFile(join(folder, "packed-refs"), lines.map((line) => `${line}\n`).join(""));
  if (!remoteHead) return;
  await mkdir(join(folder, remoteRef("")), { recursive: true });
  await writeFile(join(folder, remoteRef("HEAD")), `ref: ${remoteRef(remoteHead)}\n`);
}
