import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { cp, mkdir, readdir, realpath, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ChangedFile, SubmoduleEdit } from "../records/gate-results.ts";
import { changedFiles, patchOf } from "./diff.ts";
import { Git } from "./git.ts";
import { addAll, pointersIn } from "./nested-repositories.ts";
import type { Worktree } from "./worktree.ts";

/** How a submodule differs from what a fresh clone of the commit would hold there. */
export interface SubmoduleState {
  path: string;
  files: ChangedFile[];
  /** Whether it is at a commit that its server lacks. */
  isUnpushed: boolean;
  /** Unset if the folder holds files and no repository. `pinned` is the commit that a clone can have. */
  repository?: { git: Git; pinned: string; onDisk: string };
}

const MOST_NAMED = 200;

/** The submodules, at any depth, that hold something which no commit of the project can. `commit` is the last one made. */
export async function editedSubmodules(worktree: Worktree, commit: string): Promise<SubmoduleState[]> {
  if (!existsSync(join(worktree.path, ".gitmodules"))) return [];
  // This also removes every `.git` that confined code wrote, so git may be run in those that are left.
  await worktree.snapshot();
  return editedWithin(worktree.git, commit, "");
}

async function editedWithin(parent: Git, commit: string, prefix: string): Promise<SubmoduleState[]> {
  const edited: SubmoduleState[] = [];
  for (const name of await pointersIn(parent)) {
    const [folder, path] = [join(parent.cwd, name), prefix + name];
    if (!(await isPlainFolder(parent.cwd, name))) continue;
    const git = new Git(folder, parent.env, {
      variables: { GIT_DIR: join(folder, ".git"), GIT_WORK_TREE: folder },
    });
    const head = await idOf(git, "HEAD");
    if (!head) {
      edited.push({ path, files: await looseFilesIn(folder), isUnpushed: false });
      continue;
    }
    const pin = await idOf(parent, `${commit}:${name}`);
    const isUnpushed = head !== pin && !(await isOnServer(git, head));
    const pinned = isUnpushed ? await lastOnServer(git, pin) : head;
    const onDisk = await withFilesAdded(git, (env) => git.run(["write-tree"], { env }));
    const files = await changedFiles(git, pinned ?? head, onDisk);
    edited.push({ path, files, isUnpushed, repository: { git, pinned: pinned ?? head, onDisk } });
    edited.push(...(await editedWithin(git, pinned ?? head, `${path}/`)));
  }
  return edited.filter(({ files, isUnpushed }) => isUnpushed || files.length > 0);
}

/** A link on the way could lead to any repository. */
async function isPlainFolder(root: string, path: string): Promise<boolean> {
  return (await realpath(join(root, path)).catch(() => "")) === join(await realpath(root), path);
}

async function idOf(git: Git, revision: string): Promise<string | undefined> {
  const { stdout } = await git.attempt(["rev-parse", "--quiet", "--verify", revision]);
  return stdout.toString().trim() || undefined;
}

async function isOnServer(git: Git, commit: string): Promise<boolean> {
  return (
    (await git.run(["for-each-ref", "--count=1", "--contains", commit, "refs/remotes", "refs/tags"])) !== ""
  );
}

/** A submodule that the change adds has no earlier pin. */
async function lastOnServer(git: Git, pin: string | undefined): Promise<string | undefined> {
  return (pin && (await idOf(git, `${pin}^{commit}`))) || idOf(git, "refs/remotes/origin/HEAD");
}

async function looseFilesIn(folder: string): Promise<ChangedFile[]> {
  const names = await readdir(folder).catch(() => []);
  return names.map((path) => ({ path, status: "added", added: 0, deleted: 0, binary: false }));
}

/** Calls `use` with a copy of the submodule's index, to which all of its files have been added. */
async function withFilesAdded<T>(git: Git, use: (env: Record<string, string>) => Promise<T>): Promise<T> {
  const gitFolder = await git.run(["rev-parse", "--absolute-git-dir"]);
  const [index, copy] = [join(gitFolder, "index"), join(gitFolder, `${randomUUID()}.index`)];
  const env = { GIT_INDEX_FILE: copy };
  try {
    if (existsSync(index)) await cp(index, copy, { preserveTimestamps: true });
    await addAll(git, { env });
    return await use(env);
  } finally {
    await rm(copy, { force: true });
  }
}

/** What is new in `now`. Setup may have built something in a submodule, and that is nobody's edit. */
export async function editsSince(before: SubmoduleState[], now: SubmoduleState[]): Promise<SubmoduleState[]> {
  const edits: SubmoduleState[] = [];
  for (const state of now) {
    const earlier = before.find(({ path }) => path === state.path);
    const old = new Set(earlier?.files.map(({ path }) => path));
    if (earlier?.repository && state.repository) {
      const { git, onDisk } = state.repository;
      for (const { path } of await changedFiles(git, earlier.repository.onDisk, onDisk)) old.delete(path);
    }
    const files = state.files.filter(({ path }) => !old.has(path));
    if (files.length > 0 || state.isUnpushed) edits.push({ ...state, files });
  }
  return edits;
}

const namesOf = (files: ChangedFile[]) => files.flatMap(({ path, from }) => (from ? [from, path] : [path]));

export function describeEdit({ path, files, isUnpushed }: SubmoduleState): SubmoduleEdit {
  return { submodule: path, files: namesOf(files).slice(0, MOST_NAMED), unpushed: isUnpushed };
}

/**
 * Saves the edits as patches in `folder`, and undoes them. The patches stay on this machine, since no guard has read
 * them, and a submodule may be more private than its project.
 */
export async function takeOut(edits: SubmoduleState[], folder: string): Promise<SubmoduleEdit[]> {
  const saved: SubmoduleEdit[] = [];
  for (const edit of edits) {
    saved.push({ ...describeEdit(edit), patch: await savePatch(edit, folder) });
    await undoEdit(edit);
  }
  return saved;
}

async function savePatch({ files, repository }: SubmoduleState, folder: string): Promise<string | undefined> {
  if (!repository || files.length === 0) return undefined;
  const { git, pinned, onDisk } = repository;
  // So many names would not fit a command line, and without any the patch holds every file.
  const paths = files.length > MOST_NAMED ? [] : namesOf(files);
  const file = join(folder, `submodule-${onDisk.slice(0, 12)}.patch`);
  await mkdir(folder, { recursive: true });
  await writeFile(file, await patchOf(git, { from: pinned, to: onDisk }, paths));
  return file;
}

/** Puts the edited files and the submodule's HEAD back, so that nothing is tested or pointed to that a clone lacks. */
async function undoEdit({ files, repository }: SubmoduleState): Promise<void> {
  if (!repository) return;
  const { git, pinned } = repository;
  if (files.length > 0) {
    const restore = ["--literal-pathspecs", "restore", "--no-recurse-submodules", "--staged", "--worktree"];
    const from = ["--source", pinned, "--pathspec-from-file=-", "--pathspec-file-nul"];
    await withFilesAdded(git, (env) =>
      git.run([...restore, ...from], { env, input: namesOf(files).join("\0") }),
    );
  }
  await git.run(["reset", "--quiet", "--no-recurse-submodules", pinned, "--"]);
}

/** The files that a person has changed or added in a submodule, and not committed there. Nothing is written. */
export async function uncommittedInSubmodules(workingCopy: Git): Promise<string[]> {
  const status = [
    "status",
    "--porcelain",
    "-z",
    "--no-renames",
    "--untracked-files=normal",
    "--ignore-submodules=none",
  ];
  const paths: string[] = [];
  for (const path of await pointersIn(workingCopy)) {
    const folder = join(workingCopy.cwd, path);
    if (!existsSync(join(folder, ".git"))) continue;
    const entries = await new Git(folder, workingCopy.env).list(["--no-optional-locks", ...status]);
    // Each entry is two letters, a space and the path.
    paths.push(...entries.map((entry) => `${path}/${entry.slice(3)}`));
  }
  return paths;
}
