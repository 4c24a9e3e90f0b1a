import { readdir, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";

/** A file of the cache, or a draft of one: `3fa9c01d2b7e6f48-v24.1.0-x64`. */
const CACHE_FILE = /^[0-9a-f]{16}-v\d+\.\d+\.\d+-/;

/** Earlier releases kept V8's code for the action in `compiled/`, and nothing else would ever delete it. */
export async function removeOldCodeCache(home: string): Promise<void> {
  const folder = join(home, "compiled");
  try {
    for (const name of await readdir(folder)) {
      if (CACHE_FILE.test(name)) await rm(join(folder, name), { force: true });
    }
    await rmdir(folder);
  } catch {
    // Mostly there is no such folder. One that is read-only, or holds someone else's files, may stay.
  }
}
