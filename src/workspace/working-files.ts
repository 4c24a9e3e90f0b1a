import { posix } from "node:path";
import { filesInFolder, type ProjectFiles } from "../config/project-files.ts";
import { decodeText } from "../text/decode.ts";
import { listed } from "../text/fence.ts";
import { wrongCall } from "../text/problem.ts";
import type { WorkingCopy } from "./working-copy.ts";

/** The tracked files that a sparse checkout keeps off the disk. */
async function outsideCone({ git, isSparse }: WorkingCopy): Promise<string[]> {
  if (!isSparse) return [];
  const entries = await git.list(["ls-files", "-z", "-t"]);
  return entries.filter((entry) => entry.startsWith("S ")).map((entry) => entry.slice(2));
}

/** A working copy's files, committed or not. One that a sparse checkout leaves out is read from the index. */
export async function workingFiles(workingCopy: WorkingCopy): Promise<ProjectFiles> {
  const onDisk = filesInFolder(workingCopy.root);
  const absent = new Set(await outsideCone(workingCopy));
  return {
    async read(path) {
      const text = await onDisk.read(path);
      if (text !== undefined || !absent.has(posix.normalize(path))) return text;
      const staged = await workingCopy.git.objects.read(`:0:${posix.normalize(path)}`);
      return staged && decodeText(staged.content);
    },
    async list(folder) {
      const staged = [...absent].filter((path) => posix.dirname(path) === posix.normalize(folder));
      return [...new Set([...(await onDisk.list(folder)), ...staged])].sort();
    },
  };
}

/** A command that writes into these folders must not take a committed file for a missing one, and replace it. */
export async function refuseOutsideCone(workingCopy: WorkingCopy, folders: string[]): Promise<void> {
  const absent = await outsideCone(workingCopy);
  const hidden = folders.filter((folder) => absent.some((path) => path.startsWith(`${folder}/`)));
  if (hidden.length === 0) return;
  throw wrongCall(
    `This sparse checkout leaves out ${listed(hidden)}, where this command writes. Nothing was changed.`,
    `Run \`git sparse-checkout add ${hidden.join(" ")}\` first.`,
  );
}
