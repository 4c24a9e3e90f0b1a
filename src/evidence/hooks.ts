import { lstat, mkdir, readdir, realpath, writeFile } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import type { Checkout } from "../checkout/index.ts";
import { globMatcher } from "../text/globs.ts";
import { events } from "../toolchains/formats/events.ts";
import { hooks as allHooks } from "../toolchains/frameworks/index.ts";
import type { Hook } from "../toolchains/hooks/hook.ts";
import { layoutOf, placeOf, type Site } from "../toolchains/hooks/index.ts";
import type { Start } from "../toolchains/hooks/starts.ts";
import { trackedFiles } from "../workspace/listing.ts";
import { readPlainFile } from "../workspace/plain-file.ts";
import { removeTree } from "../workspace/remove.ts";
import type { Worktree } from "../workspace/worktree.ts";
import { readReports, STALE } from "./reports.ts";

/** The hooks of one run of a command. */
export interface Hooked extends Site {
  hooks: Hook[];
  /** Shell assignments that make the frameworks load them. */
  variables: string[];
}

const LONGEST_NOTE = 8192;

/** Writes the hooks that a project may need into an empty folder. Its path stays the same, for the sake of build caches. */
export async function installHooks(
  checkout: Checkout,
  how: Pick<Site, "overlooksFailures" | "waits">,
): Promise<Hooked> {
  const { worktree, hooksFolder } = checkout;
  await mkdir(hooksFolder, { recursive: true, mode: 0o700 });
  const folder = join(await realpath(dirname(hooksFolder)), "hooks", "run");
  await removeTree(folder);
  const site = { root: await realpath(worktree.path), folder, ...how };

  const hooks = await hooksFor(worktree);
  const { files, programs, variables } = layoutOf(hooks, site);
  await Promise.all([
    ...hooks.map(({ key }) => mkdir(placeOf(key, site).starts, { recursive: true })),
    ...Object.entries(files).map(([path, text]) => write(path, text, 0o644)),
    ...Object.entries(programs).map(([path, text]) => write(path, text, 0o755)),
  ]);
  return { ...site, hooks, variables };
}

async function write(path: string, text: string, mode: number): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text, { mode, flag: "wx" });
}

/** To match each hook's globs against every path would take seconds in a large repository. */
async function hooksFor({ git }: Worktree): Promise<Hook[]> {
  const named = new Set(allHooks.flatMap(({ onlyWith }) => onlyWith.map((glob) => basename(glob))));
  const kinds = new Set<string>();
  for (const path of await trackedFiles(git)) {
    const name = basename(path);
    kinds.add(named.has(name) ? name : name.replace(/^[^.]+/, "any"));
  }
  return allHooks.filter(({ onlyWith }) => [...kinds].some(globMatcher(onlyWith)));
}

/** What each start of a framework has left in its hook's folder, in the order in which they began. */
export async function startsIn(hooked: Omit<Hooked, "variables">): Promise<Start[]> {
  const found: { start: Start; began: number }[] = [];
  for (const hook of hooked.hooks) {
    const { starts } = placeOf(hook.key, hooked);
    for (const name of await foldersIn(starts)) {
      const folder = join(starts, name);
      const note = await lstat(join(folder, "folder")).catch(() => undefined);
      found.push({ start: await readStart(hook, folder, hooked.root), began: note?.mtimeMs ?? 0 });
    }
  }
  return found.sort((a, b) => a.began - b.began).map(({ start }) => start);
}

/** A number that grows with all that the starts write. It is 0 until one has begun. */
export async function sizeOfReports(hooked: Hooked): Promise<number> {
  let size = 0;
  for (const { key } of hooked.hooks) {
    const { starts } = placeOf(key, hooked);
    for (const name of await readdir(starts, { recursive: true }))
      size += 1 + (await lstat(join(starts, name))).size;
  }
  return size;
}

async function foldersIn(path: string): Promise<string[]> {
  const entries = await readdir(path, { withFileTypes: true }).catch(() => []);
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

async function readStart(hook: Hook, path: string, root: string): Promise<Start> {
  const note = await readPlainFile(join(path, "folder"), LONGEST_NOTE);
  const [cwd = "", label = ""] = (note?.text ?? "").split("\n");
  const folder = relative(root, cwd || root);
  const exit = await readPlainFile(join(path, "exit"), LONGEST_NOTE);
  const names = await readdir(path, { recursive: true }).catch(() => []);
  const reports = names.filter((name) => name.startsWith("report")).map((name) => join(path, name));
  return {
    hook,
    // A folder outside the tree may have another name each time.
    folder: folder.startsWith("..") ? "" : folder,
    label,
    results: await readReports(reports.sort(), { root, formats: [hook.format ?? events].flat() }),
    exitCode: exit && Number(exit.text),
  };
}

/** One start for each framework that has written reports into the tree since that time. */
export async function startsInTree(worktree: Worktree, hooked: Hooked, since: number): Promise<Start[]> {
  const { root, hooks } = hooked;
  const starts: Start[] = [];
  for (const hook of hooks) {
    if (!hook.reportsInTree) continue;
    const paths = (await worktree.filesMatching(hook.reportsInTree)).map((path) => join(root, path));
    const results = await readReports(paths, { root, since, formats: [hook.format ?? events].flat() });
    if (results.tests || (results.flaw && results.flaw !== STALE))
      starts.push({ hook, folder: "", label: "", results });
  }
  return starts;
}
