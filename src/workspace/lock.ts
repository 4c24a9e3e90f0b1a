import { existsSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive, ownerOf, ownerSchema } from "../processes/owner.ts";
import { createState, readState } from "./state-files.ts";

function isStale(path: string): boolean {
  const owner = readState(path, ownerSchema);
  // An unreadable lock was cut short by a power failure, unless it has just changed hands.
  return owner ? !isAlive(owner) : existsSync(path) && !readState(path, ownerSchema) && existsSync(path);
}

/** Runs `action` while no other process on the host holds `path`. A dead holder's lock is taken over. */
export async function withLock<T>(path: string, action: () => Promise<T>): Promise<T> {
  while (!createState(path, ownerOf(process.pid))) {
    if (isStale(path)) {
      // Two waiters can both find it stale. The second must not remove the lock that the first then took.
      await withLock(`${path}.takeover`, async () => isStale(path) && rmSync(path, { force: true }));
    } else {
      await sleep(25);
    }
  }
  try {
    return await action();
  } finally {
    rmSync(path, { force: true });
  }
}
