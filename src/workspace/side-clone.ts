import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { copyFile, cp, mkdir, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { wrongCall } from "../text/problem.ts";
import { Git } from "./git.ts";
import { Repository } from "./repository.ts";
import type { WorkingCopy } from "./working-copy.ts";
import { RUNS_FOLDER } from "./worktree.ts";

/**
 * A bare repository beside a person's checkout, so that nothing is written to theirs. It borrows all their objects,
 * or, given `only`, holds a copy of that commit and its recent history and nothing else.
 */
export async function sideClone(workingCopy: WorkingCopy, state: string, only?: string): Promise<Repository> {
  const path = join(state, "side.git");
  const theirs = resolve(workingCopy.root, await workingCopy.git.run(["rev-parse", "--git-common-dir"]));
  const repository = new Repository({ git: new Git(path, workingCopy.git.env), state, isCache: false });
  await repository.exclusively(async () => {
    const format = await workingCopy.git.run(["rev-parse", "--show-object-format"]);
    await new Git(state, workingCopy.git.env).run([
      "init",
      "--quiet",
      "--bare",
      "--template=",
      `--object-format=${format}`,
      path,
    ]);
    const { git } = repository;
    // For LFS files, and for submodules with a relative address.
    await git.run(["config", "lfs.storage", join(theirs, "lfs")]);
    if (workingCopy.remoteUrl) await git.run(["config", "remote.origin.url", workingCopy.remoteUrl]);
    if (only)
      return git.run([
        "fetch",
        "--quiet",
        "--no-tags",
        "--no-write-fetch-head",
        "--depth=200",
        "--",
        theirs,
        `${only}:refs/heads/base`,
      ]);
    await mkdir(join(path, "objects/info"), { recursive: true });
    await writeFile(join(path, "objects/info/alternates"), `${join(theirs, "objects")}\n`);
    await rm(join(path, "shallow"), { force: true });
    return existsSync(join(theirs, "shallow")) && copyFile(join(theirs, "shallow"), join(path, "shallow"));
  });
  return repository;
}

/** The tree of a checkout's files as they are on disk, written into the side clone. */
export async function treeOnDisk({ git, root }: WorkingCopy, side: Repository): Promise<string> {
  const env = {
    GIT_INDEX_FILE: join(side.state, `${randomUUID()}.index`),
    GIT_OBJECT_DIRECTORY: join(side.git.cwd, "objects"),
  };
  const index = resolve(root, await git.run(["rev-parse", "--git-path", "index"]));
  try {
    if (existsSync(index)) await cp(index, env.GIT_INDEX_FILE, { preserveTimestamps: true });
    await git.run(["-c", "core.splitIndex=false", "add", "--all"], { env });
    await git.run(
      [
        "-c",
        "core.splitIndex=false",
        "rm",
        "-rq",
        "--cached",
        "--force",
        "--ignore-unmatch",
        "--",
        RUNS_FOLDER,
      ],
      { env },
    );
    return await git.run(["-c", "core.splitIndex=false", "write-tree"], { env });
  } finally {
    await rm(env.GIT_INDEX_FILE, { force: true });
  }
}

/** Where the checkout's work left `ref`, or the default branch as it was last fetched. */
export async function branchPoint(
  { git, remoteHead }: WorkingCopy,
  ref: string | undefined,
  configured?: string,
): Promise<{ name: string; commit: string }> {
  const usual = configured ? [configured] : [...(remoteHead ? [remoteHead] : []), "main", "master"];
  const names =
    ref === undefined
      ? [...usual.flatMap((name) => [`origin/${name}`, name]), "HEAD"]
      : [ref, `origin/${ref}`];
  for (const name of names) {
    const tip = await git.commitOf(name);
    if (!tip) continue;
    const commit = (await git.attempt(["merge-base", tip, "HEAD"])).stdout.toString().trim();
    if (commit) return { name, commit };
    throw wrongCall(
      `HEAD and ${name} have no commit in common here.`,
      "In a shallow clone, run `git fetch --unshallow`. Or name another base with --base.",
    );
  }
  throw ref === undefined
    ? wrongCall("This repository has no commit to compare with.", "Make a first commit.")
    : wrongCall(
        `There is no branch or commit named ${JSON.stringify(ref)}.`,
        "Fetch it, or name another with --base.",
      );
}
