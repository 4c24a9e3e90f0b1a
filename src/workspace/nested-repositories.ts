import { join } from "node:path";
import { type Git, type GitOptions, pathIn } from "./git.ts";
import { readSettingList } from "./git-settings.ts";
import { namesIn } from "./state-files.ts";

/** Which index and settings git is to use. */
type Index = Pick<GitOptions, "env"> & { settings?: string[] };

/** The paths at which the index holds a pointer to another repository's commit. */
export async function pointersIn(git: Git, { env }: Index = {}): Promise<string[]> {
  const entries = await git.list(["ls-files", "-z", "--stage"], { env });
  return [...new Set(entries.filter((entry) => entry.startsWith("160000")).map(pathIn))];
}

/** The pointers that the index's `.gitmodules` does not list. No clone could follow them. */
export async function unlistedPointers(git: Git, { env }: Index = {}): Promise<string[]> {
  const pointers = await pointersIn(git, { env });
  if (pointers.length === 0) return [];
  const list = ["config", "-z", "--no-includes", "--blob", ":.gitmodules", "--list"];
  const submodules = readSettingList((await git.attempt(list, { env })).stdout.toString())
    .filter(({ key }) => key.startsWith("submodule.") && key.endsWith(".path"))
    .map(({ value }) => value.replace(/\/$/, ""));
  return pointers.filter((path) => !submodules.includes(path));
}

export async function dropPointers(
  git: Git,
  paths: string[],
  { env, settings = [] }: Index = {},
): Promise<void> {
  if (paths.length === 0) return;
  const input = `${paths.join("\0")}\0`;
  await git.run([...settings, "update-index", "-z", "--force-remove", "--stdin"], { env, input });
}

/** The repositories that are neither in the index nor ignored, whether they have a commit or not. */
export async function untrackedRepositories(git: Git, { env, settings = [] }: Index = {}): Promise<string[]> {
  const untracked = await git.list([...settings, "ls-files", "-z", "--others", "--exclude-standard"], {
    env,
  });
  // Git lists a folder in place of its files only when it is a repository of its own.
  return untracked.filter((path) => path.endsWith("/")).map((path) => path.slice(0, -1));
}

/** Pathspecs for all files but those in these folders. */
export const allBut = (folders: string[]) => [".", ...folders.map((path) => `:(exclude,literal)${path}`)];

/** Adds the files on disk to the index. Returns false if it had to skip a nested repository that has no commit. */
export async function addAll(git: Git, { env, settings = [] }: Index, paths = ["."]): Promise<boolean> {
  try {
    await git.run([...settings, "add", "--all", "--ignore-errors", "--", ...paths], { env });
    return true;
  } catch (error) {
    if (String(error).includes("does not have a commit checked out")) return false;
    throw error;
  }
}

/** Adds the files on disk to the index, but no nested repository that is not a submodule. Returns those. */
export async function addFilesOnly(git: Git, index: Index): Promise<string[]> {
  const addedAll = await addAll(git, index);
  // A pointer with an empty folder came with a commit, and is not ours to remove.
  const strays = (await unlistedPointers(git, index)).filter(
    (path) => namesIn(join(git.cwd, path)).length > 0,
  );
  if (addedAll && strays.length === 0) return [];
  await dropPointers(git, strays, index);
  const nested = await untrackedRepositories(git, index);
  // A submodule that was turned into ordinary files can be added only once its pointer is gone.
  await addAll(git, index, allBut(nested));
  return nested;
}
