import { execFile } from "node:child_process";
import { rm } from "node:fs/promises";
import { promisify } from "node:util";

/** Tools such as Go write-protect the folders that they make. Links are not followed. */
export async function unprotectFolders(path: string): Promise<void> {
  const args = [path, "-type", "d", "!", "-perm", "-700", "-exec", "chmod", "u+rwx", "{}", ";"];
  // What it could not reach makes the removal fail, with a better message.
  await promisify(execFile)("find", args).catch(() => undefined);
}

/** Removes what a worker or a command may have written into. */
export async function removeTree(path: string): Promise<void> {
  const remove = () => rm(path, { recursive: true, force: true });
  await remove().catch(() => unprotectFolders(path).then(remove));
}
