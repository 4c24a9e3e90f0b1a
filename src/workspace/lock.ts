import { existsSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive, ownerOf, ownerSchema } from "../processes/owner.ts";
import { createState, readState } from "./state-files.ts";

function isStale(path: string): boolean {
  const owner = readState(path, ownerSchema);
  // An unreadable lock was cut short by a power failure, unless it has just changed hands.
  return owner ? !isAlive(owner) : existsSync(path) && !readState(path, ownerSchema) && existsSync(path);
}

/** Waits until no one else on the host holds `path`, and returns the function that frees it. A dead holder's lock is taken over. */
export async function takeLock(path: string, signal?: AbortSignal): Promise<() => void> {
  while (!createState(path, ownerOf(process.pid))) {
    if (isStale(path)) {
      // Two waiters can both find it stale. The second must not remove the lock that the first then took.
      await withLock(`${path}.takeover`, async () => isStale(path) && rmSync(path, { force: true }));
    } else {
      await sleep(25, undefined, { signal });
    }
  }
  return () => rmSync(path, { force: true });
}

export async function withLock<T>(path: string, action: () => Promise<T>): Promise<T> {
  const free = await takeLock(path);
  try {
    return await action();
  } finally {
    free();
  }
}
