import { constants, lstatSync } from "node:fs";
import { open, realpath } from "node:fs/promises";
import { dirname } from "node:path";
import { decodeText } from "../text/decode.ts";

/** A file that a worker could have written. Only a plain one counts: through a link, any file of the machine could be read. */
export async function readPlainFile(
  path: string,
  mostBytes: number,
): Promise<{ text: string; cut: boolean } | undefined> {
  if ((await realpath(path).catch(() => undefined)) !== path) return undefined;
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const stats = await file.stat();
    if (!stats.isFile() || stats.nlink > 1) return undefined;
    const { buffer } = await file.read(Buffer.alloc(Math.min(stats.size, mostBytes)));
    return { text: decodeText(buffer), cut: stats.size > mostBytes };
  } finally {
    await file.close();
  }
}

/** Whether a folder on the way from `root` to `path` is a link, through which a write could land anywhere. */
export function leavesByLink(root: string, path: string): boolean {
  const folder = dirname(path);
  if (folder.length <= root.length) return false;
  return (
    leavesByLink(root, folder) || lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink() === true
  );
}
