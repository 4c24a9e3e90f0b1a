import { existsSync, lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Where a path leads, whether or not there is a file yet. `/~` stands for somewhere outside. */
export function realPath(path: string): string {
  // A write would follow even a link that leads nowhere yet.
  if (!existsSync(path) && lstatSync(path, { throwIfNoEntry: false })) return "/~";
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}
