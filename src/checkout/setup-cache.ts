import { createHash, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, rename, utimes } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import * as z from "zod";
import { globMatcher } from "../text/globs.ts";
import { wrongConfig } from "../text/problem.ts";
import { entriesAt } from "../workspace/commit-files.ts";
import { copyTree, everythingUnder, mentions } from "../workspace/file-trees.ts";
import { pathIn } from "../workspace/git.ts";
import { leavesByLink } from "../workspace/plain-file.ts";
import { removeTree } from "../workspace/remove.ts";
import type { Repository } from "../workspace/repository.ts";
import { readState, writeState } from "../workspace/state-files.ts";

interface Wanted {
  /** The worktree's folder. */
  root: string;
  commit: string;
  cmd: string;
  /** The config's globs for the files that decide the result, and more that the command is known to read. */
  key: string[];
  alsoReads: string[];
  paths: string[];
  /** What unconfined code could have altered is not for a confined run. */
  isConfined: boolean;
}

const INVENTORY = "inventory.json";

/** The folders that one setup command made, stored under the contents of its key files. */
export class SetupCache {
  private readonly root: string;
  private readonly paths: string[];
  /** An entry that any worktree can use, and one for files that hold this worktree's path, as virtual environments do. */
  private readonly entries: { portable: string; bound: string };

  private constructor({ root, paths }: Wanted, entries: SetupCache["entries"]) {
    this.root = root;
    this.paths = paths;
    this.entries = entries;
  }

  static async open(repository: Repository, wanted: Wanted): Promise<SetupCache> {
    const { root, commit, cmd, key, alsoReads, paths, isConfined } = wanted;
    const files = await entriesAt(repository.git, commit);
    refuseUnusable(wanted, files.map(pathIn));
    const decides = globMatcher([...key, ...alsoReads]);
    const facts = [
      isConfined,
      cmd,
      files.filter((file) => decides(pathIn(file))),
      paths,
      process.platform,
      process.arch,
    ];
    const entryFor = (all: unknown[]) =>
      join(
        repository.state,
        "setup-cache",
        createHash("sha256").update(JSON.stringify(all)).digest("hex").slice(0, 32),
      );
    return new SetupCache(wanted, { portable: entryFor(facts), bound: entryFor([...facts, root]) });
  }

  /** False if nothing is stored. An entry that has been damaged is dropped, so that it is made again. */
  async restore(): Promise<boolean> {
    const entry = Object.values(this.entries).find((path) => existsSync(path));
    if (!entry) return false;
    if (readState(join(entry, INVENTORY), z.string()) !== (await inventoryOf(entry))) {
      await removeTree(entry);
      return false;
    }
    await utimes(entry, new Date(), new Date());
    for (const [index, path] of this.paths.entries()) {
      if (!existsSync(join(entry, String(index)))) continue;
      await removeTree(join(this.root, path));
      await copyTree(join(entry, String(index)), join(this.root, path));
    }
    return true;
  }

  async store(): Promise<void> {
    const { root, paths, entries } = this;
    const draft = `${entries.portable}.${randomUUID()}`;
    await mkdir(draft, { recursive: true });
    try {
      for (const [index, path] of paths.entries())
        if (existsSync(join(root, path))) await copyTree(join(root, path), join(draft, String(index)));
      const isBound = await mentions(draft, join(basename(dirname(root)), basename(root)));
      const entry = isBound ? entries.bound : entries.portable;
      writeState(join(draft, INVENTORY), await inventoryOf(draft));
      await rename(draft, entry).catch((error) => {
        // Another checkout may have stored the same in the meantime.
        if (!existsSync(entry)) throw error;
      });
    } finally {
      await removeTree(draft);
    }
  }
}

function refuseUnusable({ root, key, paths }: Wanted, committed: string[]): void {
  const example = 'Write it like this: "cache": {"key": ["package-lock.json"], "paths": ["node_modules"]}';
  const isInside = (path: string) =>
    path.replace(/\/$/, "").startsWith(`${root}/`) && !leavesByLink(root, path);
  const outside = paths.find((path) => !isInside(join(root, path)));
  if (outside) throw wrongConfig(`The cached path ${outside} is not inside the repository.`, example);
  if (!committed.some(globMatcher(key)))
    throw wrongConfig(`No committed file matches the cache key ${key.join(", ")}.`, example);
}

/** A digest of the name and size of every stored file. It shows an entry that has lost some, or part of one. */
async function inventoryOf(entry: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const { path, stats } of everythingUnder(entry))
    if (path !== join(entry, INVENTORY))
      hash.update(`${relative(entry, path)}\0${stats.isFile() ? stats.size : ""}\0`);
  return hash.digest("hex");
}
