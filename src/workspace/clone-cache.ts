import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { join } from "node:path";
import type { Environment } from "../config/environment.ts";
import { enterAlone, layOutBare, removeLocks } from "./bare.ts";
import { clearSuspicion, isSuspect } from "./damage.ts";
import { Git, type Remote } from "./git.ts";
import { removeTree } from "./remove.ts";
import { Repository } from "./repository.ts";

interface Wanted {
  state: string;
  remote: Remote;
  env: Environment;
  /** Fetch only the last few commits, and more when they are needed. */
  shallow?: boolean;
}

export const cloneIn = (state: string) => join(state, "clone.git");

/**
 * Opens a runner's bare clone and brings it up to date with `fetch`, which returns the commit that the work needs. A
 * clone that turns out to be missing or damaged is made anew.
 */
export async function openCloneCache(
  wanted: Wanted,
  fetch: (repository: Repository) => Promise<string>,
): Promise<{ repository: Repository; tip: string }> {
  const folder = cloneIn(wanted.state);
  async function bringUpToDate() {
    const repository = await layOut(wanted);
    const tip = await fetch(repository);
    // A fetch does not notice that files of a commit which it already has are lost.
    await repository.git.run(["rev-list", "--objects", "--no-walk", "--quiet", tip, "--"]);
    return { repository, tip };
  }

  const first = bringUpToDate();
  await first.catch(() => undefined);
  if (!isSuspect(folder) || !(await setAsideIfDamaged(wanted))) return first;
  const opened = await bringUpToDate();
  await rescueWork(opened.repository, `${folder}.damaged`);
  return opened;
}

async function layOut({ state, remote, env, shallow }: Wanted): Promise<Repository> {
  const folder = cloneIn(state);
  const repository = new Repository({ git: Git.own(folder, env), state, remote, isCache: true, shallow });
  await repository.exclusively(async () => {
    if (await enterAlone(state)) await removeLocks(folder);
    await layOutBare(folder, [{ key: "remote.origin.url", value: remote.url }]);
  });
  return repository;
}

async function setAsideIfDamaged(wanted: Wanted): Promise<boolean> {
  const repository = await layOut(wanted);
  const folder = repository.git.cwd;
  return repository.exclusively(async () => {
    // Another job of this machine may be at work in it.
    if (!(await enterAlone(wanted.state))) return false;
    const isWhole = await repository.git.succeeds(["fsck", "--no-dangling", "--no-progress"]);
    clearSuspicion(folder);
    if (isWhole) return false;
    const aside = `${folder}.damaged`;
    await removeTree(aside);
    await rename(folder, aside);
    await mkdir(folder);
    // A killed run's edits are still committed from its worktree.
    for (const name of ["worktrees", "lfs"])
      if (existsSync(join(aside, name))) await rename(join(aside, name), join(folder, name));
    return true;
  });
}

/** Takes the commits of unpublished work over. If one cannot be read, the damaged clone stays for a person to search. */
async function rescueWork(repository: Repository, damaged: string): Promise<void> {
  const { git } = repository;
  const listed = await Git.own(damaged, git.env).attempt([
    "for-each-ref",
    "--format=%(objectname) %(refname)",
    "refs/kept/",
  ]);
  const fetched = [...(await repository.refs(["refs/remotes/"])).values()];
  const env = { GIT_ALTERNATE_OBJECT_DIRECTORIES: join(damaged, "objects") };
  const pack = ["pack-objects", "--quiet", "--revs", join(git.cwd, "objects/pack/pack")];
  let isAllSaved = listed.code === 0 && listed.stderr === "";
  for (const line of listed.stdout.toString().split("\n").filter(Boolean)) {
    const [commit = "", ref = ""] = line.split(" ");
    const input = `${[commit, "--not", ...fetched].join("\n")}\n`;
    if (await git.succeeds(pack, { env, input })) await repository.setRef(ref, commit);
    else isAllSaved = false;
  }
  if (isAllSaved) await removeTree(damaged);
}
