import { existsSync } from "node:fs";
import { copyFile, mkdir, readFile, stat, utimes, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { removeTree } from "./remove.ts";
import { type Repository, remoteRef } from "./repository.ts";
import type { Worktree } from "./worktree.ts";

/** Builds take their version from the tags, and some tools compare with `main` or `origin/main`. */
const SHOWN_REFS = ["refs/tags/", "refs/heads/", "refs/remotes/"];
/** `refs/remotes/origin/dangeresque/issue-7` */
const OF_OTHER_RUNS = /^refs\/(?:heads|remotes\/[^/]+)\/dangeresque\//;
const REMOTE_HEAD = remoteRef("HEAD");

/**
 * A git folder for confined code, to be shown in place of the worktree's own. It borrows the clone's objects and has
 * its own config, refs and index, so every git command works and none reaches the clone.
 */
export class PrivateGit {
  private readonly repository: Repository;
  private readonly worktree: Worktree;
  private readonly folder: string;
  private made: { when: bigint; objects: Promise<string[]> } | undefined;

  constructor(repository: Repository, worktree: Worktree, folder: string) {
    this.repository = repository;
    this.worktree = worktree;
    this.folder = folder;
  }

  /** Starts afresh whenever the harness has moved the worktree. Returns what git has to see. */
  async open(writable: boolean): Promise<{ path: string; from?: string; writable?: boolean }[]> {
    const { gitFolder, path } = this.worktree;
    const { ctimeNs } = await stat(join(gitFolder, "index"), { bigint: true });
    if (this.made?.when !== ctimeNs) this.made = { when: ctimeNs, objects: this.make() };
    const borrowed = [...(await this.made.objects), join(gitFolder, "modules"), join(path, ".git")];
    return [
      { path: gitFolder, from: this.folder, writable },
      ...borrowed.filter((each) => existsSync(each)).map((path) => ({ path })),
    ];
  }

  private async make(): Promise<string[]> {
    const {
      folder,
      worktree: { gitFolder },
    } = this;
    const read = (...path: string[]) => readFile(join(...path), "utf8").catch(() => "");
    const common = resolve(gitFolder, (await read(gitFolder, "commondir")).trim());
    const objects = join(common, "objects");
    const head = await read(gitFolder, "HEAD");
    const refs = [...(await this.repository.withRefsOfHost().refs(SHOWN_REFS))].filter(
      ([name]) => !OF_OTHER_RUNS.test(name) && name !== REMOTE_HEAD,
    );
    await removeTree(folder);
    for (const name of ["objects/info", remoteRef(""), "modules"])
      await mkdir(join(folder, name), { recursive: true });
    const files = {
      HEAD: head,
      config:
        head.trim().length > 40
          ? "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectFormat = sha256\n"
          : "",
      "objects/info/alternates": `${objects}\n`,
      "packed-refs": refs.map(([name, id]) => `${id} ${name}\n`).join(""),
      [REMOTE_HEAD]: await read(common, REMOTE_HEAD),
      shallow: await read(common, "shallow"),
    };
    for (const [name, text] of Object.entries(files)) if (text) await writeFile(join(folder, name), text);
    await copyFile(join(gitFolder, "index"), join(folder, "index"));
    const { atime, mtime } = await stat(join(gitFolder, "index"));
    await utimes(join(folder, "index"), atime, mtime);
    return withAlternates(objects);
  }
}

/** A folder of objects, and all those that it borrows from. */
async function withAlternates(objects: string): Promise<string[]> {
  const folders = new Set([objects]);
  for (const folder of folders) {
    const listed = await readFile(join(folder, "info/alternates"), "utf8").catch(() => "");
    for (const path of listed.split("\n").filter(Boolean)) folders.add(resolve(folder, path));
  }
  return [...folders];
}
