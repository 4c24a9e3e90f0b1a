import { readdir, readFile } from "node:fs/promises";
import { join, posix } from "node:path";
import { decodeText } from "../text/decode.ts";
import { codeOf } from "../text/problem.ts";

/** The repository's own settings, read from a place that no worker has written to. */
export interface ProjectFiles {
  /** The decoded text of a file, by its path from the repository root. */
  read(path: string): Promise<string | undefined>;
  /** The paths, from the repository root, of the files directly in a folder. */
  list(folder: string): Promise<string[]>;
}

/** The files as they are on disk, committed or not. */
export function filesInFolder(root: string): ProjectFiles {
  return {
    read: (path) => readFile(join(root, path)).then(decodeText, undefinedIfAbsent),
    async list(folder) {
      const entries = await readdir(join(root, folder), { withFileTypes: true }).catch(undefinedIfAbsent);
      return (entries ?? [])
        .filter((entry) => !entry.isDirectory())
        .map((entry) => posix.join(folder, entry.name))
        .sort();
    },
  };
}

export function undefinedIfAbsent(error: unknown): undefined {
  if (["ENOENT", "ENOTDIR", "EISDIR"].includes(codeOf(error) ?? "")) return undefined;
  throw error;
}
