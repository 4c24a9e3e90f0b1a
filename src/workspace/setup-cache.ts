import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, lstatSync, readdirSync } from "node:fs";
import { mkdir, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { setImmediate as yieldToOthers } from "node:timers/promises";
import { promisify } from "node:util";
import * as z from "zod";
import { globMatcher } from "../text/globs.ts";
import { wrongConfig } from "../text/problem.ts";
import { leavesByLink } from "./plain-file.ts";
import { removeTree } from "./remove.ts";
import type { Repository } from "./repository.ts";
import { readState, writeState } from "./state-files.ts";
import type { Worktree } from "./worktree.ts";

/** Copies, never links: a worker's edits to a restored folder must not reach the stored one. */
export async function copyTree(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await promisify(execFile)("cp", [
    "-a",
    ...(process.platform === "linux" ? ["--reflink=auto"] : []),
    from,
    to,
  ]);
}

/** The folders that one setup command made, stored under the contents of its key files. */
export class SetupCache {
  private readonly entry: string;
  private readonly root: string;
  private readonly paths: string[];

  private constructor(entry: string, root: string, paths: string[]) {
    this.entry = entry;
    this.root = root;
    this.paths = paths;
  }

  static async open(
    repository: Repository,
    {
      worktree,
      commit,
      cmd,
      key,
      paths,
    }: { worktree: Worktree; commit: string; cmd: string; key: string[]; paths: string[] },
  ): Promise<SetupCache> {
    const isKey = globMatcher(key);
    const entries = (await repository.git.run(["ls-tree", "-r", "-z", "--full-tree", commit])).split("\0");
    const keyFiles = entries.filter((entry) => isKey(entry.slice(entry.indexOf("\t") + 1)));
    const outside = paths.find(
      (path) =>
        !join(worktree.path, path).replace(/\/$/, "").startsWith(`${worktree.path}/`) ||
        leavesByLink(worktree.path, join(worktree.path, path)),
    );
    if (keyFiles.length === 0 || outside) {
      throw wrongConfig(
        outside
          ? `The cached path ${outside} is not inside the repository.`
          : `No committed file matches the cache key ${key.join(", ")}.`,
        'Write it like this: "cache": {"key": ["package-lock.json"], "paths": ["node_modules"]}',
      );
    }
    // What unconfined code could have altered is not for a confined run.
    const confined = worktree.submodulesOf !== undefined;
    // Virtual environments and the like hold their own absolute path, so each worktree has its own entries.
    const facts = [confined, cmd, keyFiles, paths, worktree.path, process.platform, process.arch];
    const id = createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 32);
    return new SetupCache(join(repository.state, "setup-cache", id), worktree.path, paths);
  }

  async restore(): Promise<boolean> {
    if (!existsSync(this.entry)) return false;
    if (readState(this.inventoryPath(this.entry), z.string()) !== (await this.inventoryOf(this.entry))) {
      await removeTree(this.entry);
      return false;
    }
    await utimes(this.entry, new Date(), new Date());
    for (const [index, path] of this.paths.entries()) {
      if (!existsSync(join(this.entry, String(index)))) continue;
      await removeTree(join(this.root, path));
      await copyTree(join(this.entry, String(index)), join(this.root, path));
    }
    return true;
  }

  async store(): Promise<void> {
    const draft = `${this.entry}.${randomUUID()}`;
    await mkdir(draft, { recursive: true });
    try {
      for (const [index, path] of this.paths.entries()) {
        if (existsSync(join(this.root, path)))
          await copyTree(join(this.root, path), join(draft, String(index)));
      }
      writeState(this.inventoryPath(draft), await this.inventoryOf(draft));
      await rename(draft, this.entry);
    } finally {
      await removeTree(draft);
    }
  }

  private inventoryPath(entry: string): string {
    return join(entry, "inventory.json");
  }

  /** A digest of the name and size of every stored file. It shows an entry that has lost some, or part of one. */
  private async inventoryOf(entry: string): Promise<string> {
    const hash = createHash("sha256");
    for await (const { path, stats } of everythingUnder(
      this.paths.map((_, index) => join(entry, String(index))),
    ))
      hash.update(`${relative(entry, path)}\0${stats?.isFile() ? stats.size : Boolean(stats)}\0`);
    return hash.digest("hex");
  }
}

/** Now, by the clock that stamps the files in `folder`. */
export async function fileSystemTime(folder: string): Promise<number> {
  const stamp = join(folder, `${randomUUID()}.stamp`);
  await writeFile(stamp, "");
  return (await stat(stamp).finally(() => rm(stamp))).ctimeMs;
}

/** Whether anything under `paths` was written or removed after `time`. */
export async function anyChangedSince(paths: string[], time: number): Promise<boolean> {
  // The change time, unlike the modification time, cannot be set back.
  for await (const { stats } of everythingUnder(paths)) if (!stats || stats.ctimeMs > time) return true;
  return false;
}

/** The paths and all that is under them, always in the same order. Links are not followed. */
async function* everythingUnder(paths: string[]) {
  const pending = [...paths];
  let seen = 0;
  for (let path = pending.pop(); path !== undefined; path = pending.pop()) {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    yield { path, stats };
    if (stats?.isDirectory()) for (const name of readdirSync(path).sort()) pending.push(join(path, name));
    seen++;
    if (seen % 2000 === 0) await yieldToOthers();
  }
}
