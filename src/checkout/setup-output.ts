import type { Stats } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { fromEcosystems, installedFolders } from "../toolchains/ecosystems/index.ts";
import { allKeptFolders } from "../toolchains/frameworks/index.ts";
import { copyTree, everythingUnder, fileSystemTime } from "../workspace/file-trees.ts";
import { removeTree } from "../workspace/remove.ts";
import type { Worktree } from "../workspace/worktree.ts";

/** One untracked file or folder that set-up made, as it was when set-up ended. */
interface Made {
  path: string;
  files: number;
  folders: Set<string>;
  /** A copy, for output such as a build's, which the verify commands often write again. */
  copy?: string;
}

const MOST_COPIED_BYTES = 200 * 1024 * 1024;
const TOOL_CACHES = fromEcosystems(({ litter }) => litter?.folders);

const holdsPackages = (path: string) => installedFolders.includes(basename(path));

/** An interpreter's compiled form of installed packages is the same whichever trial wrote it. */
const skipsIn = (path: string) => (name: string) => holdsPackages(path) && TOOL_CACHES.includes(name);

/** What set-up left in a worktree, so that whatever a later command does to it can be undone. */
export class SetupOutput {
  private readonly worktree: Worktree;
  private readonly made: Made[];
  /** The tracked files that set-up wrote anew, such as generated code that is also committed. */
  readonly rewritten: Map<string, Buffer>;
  private untouchedSince: number;

  private constructor(worktree: Worktree, made: Made[], rewritten: Map<string, Buffer>, at: number) {
    this.worktree = worktree;
    this.made = made;
    this.rewritten = rewritten;
    this.untouchedSince = at;
  }

  /** Takes stock right after set-up. `folder` is for copies. */
  static async of(
    worktree: Worktree,
    { folder, hasCommands }: { folder: string; hasCommands: boolean },
  ): Promise<SetupOutput> {
    await removeTree(folder);
    const made: Made[] = [];
    for (const [index, name] of worktree.kept.entries()) {
      // A build tool that tells stale output by itself may keep its folder from one trial to the next.
      if (allKeptFolders.includes(`${basename(name)}/`)) continue;
      made.push(await takeStock(join(worktree.path, name), join(folder, String(index))));
    }
    const rewritten = new Map<string, Buffer>();
    for (const path of hasCommands ? await worktree.modified() : []) {
      const content = (await worktree.isPlainFile(path)) && (await readFile(join(worktree.path, path)));
      if (content) rewritten.set(path, content);
    }
    return new SetupOutput(worktree, made, rewritten, await fileSystemTime(dirname(worktree.path)));
  }

  /** Undoes what commands did to the untracked output. False if only another set-up can bring it back. */
  async restore(): Promise<boolean> {
    for (const made of this.made) {
      if (!(await this.worktree.holds(made.path))) return false;
      if ((await removeNewer(made, this.untouchedSince)) === made.files) continue;
      if (!made.copy) return false;
      await removeTree(made.path);
      await copyTree(made.copy, made.path);
    }
    this.untouchedSince = await fileSystemTime(dirname(this.worktree.path));
    return true;
  }
}

async function takeStock(path: string, copy: string): Promise<Made> {
  const made: Made = { path, files: 0, folders: new Set() };
  let bytes = 0;
  let hasPackages = false;
  for await (const entry of everythingUnder(path, skipsIn(path))) {
    if (entry.stats.isDirectory()) made.folders.add(entry.path);
    else made.files += 1;
    bytes += entry.stats.size;
    hasPackages ||= holdsPackages(entry.path);
  }
  if (hasPackages || bytes > MOST_COPIED_BYTES) return made;
  await copyTree(path, copy);
  return { ...made, copy };
}

/** A package store's file gets a new change time whenever any checkout links to it, so there only its content's time counts. */
const lastWritten = (stats: Stats) => (stats.nlink > 1 ? stats.mtimeMs : stats.ctimeMs);

/** Removes what is new or was written after `time`, and returns how many files are left. */
async function removeNewer({ path, folders }: Made, time: number): Promise<number> {
  let left = 0;
  for await (const entry of everythingUnder(path, skipsIn(path))) {
    const isFolder = entry.stats.isDirectory();
    const isNew = isFolder ? !folders.has(entry.path) : lastWritten(entry.stats) > time;
    if (isNew) await removeTree(entry.path);
    else if (!isFolder) left += 1;
  }
  return left;
}
