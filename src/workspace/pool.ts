import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { isAlive, type Owner, ownerOf, ownerSchema } from "../processes/owner.ts";
import { codeOf } from "../text/problem.ts";
import { removeTree } from "./remove.ts";
import type { Repository } from "./repository.ts";
import { createState, namesIn, readState, writeState } from "./state-files.ts";
import { Worktree } from "./worktree.ts";

/** Worktrees beyond this many are deleted after use. */
const POOL_SIZE = 4;

const REMEMBERED_GROUPS = 64;

const leaseSchema = z.object({
  owner: ownerSchema,
  keptFor: z.string().optional(),
  groups: z.array(ownerSchema).default([]),
});

type HasState = Pick<Repository, "state">;

const folderOf = ({ state }: HasState) => join(state, "worktrees");

/** Takes the first free worktree and checks `commit` out in it. */
export async function leaseWorktree(repository: Repository, commit: string): Promise<Worktree> {
  for (let slot = 1; ; slot++) {
    const path = join(folderOf(repository), String(slot));
    if (!createState(`${path}.lease`, { owner: ownerOf(process.pid) })) continue;
    const wasUsed = existsSync(path);
    try {
      return await Worktree.fresh(repository, path, commit);
    } catch (error) {
      await releaseWorktree(path);
      // Files that a container wrote as root cannot be removed, and must not stop every later run.
      if (!wasUsed || !["EACCES", "EPERM"].includes(codeOf(error) ?? "")) throw error;
    }
  }
}

export async function releaseWorktree(path: string): Promise<void> {
  await removeTree(`${path}.sandbox`).catch(() => undefined);
  if (Number(/\d+$/.exec(path)?.[0]) > POOL_SIZE) await Worktree.remove(path).catch(() => undefined);
  rmSync(`${path}.lease`, { force: true });
}

/** Holds a worktree back for a person to look at, until the named run is merged or discarded. */
export function keepWorktree(path: string, name: string): void {
  writeState(`${path}.lease`, { owner: ownerOf(process.pid), keptFor: name });
}

/** Notes a process group that was started in a worktree, so that it can be ended if this process is killed. */
export function noteGroup(path: string, leader: number): void {
  const lease = readState(`${path}.lease`, leaseSchema);
  if (!lease) return;
  const groups = [...lease.groups, ownerOf(leader)].slice(-REMEMBERED_GROUPS);
  try {
    writeState(`${path}.lease`, { ...lease, groups });
  } catch {
    // The process is running and has to be supervised. A full disk is reported by the next save.
  }
}

export interface Lease {
  path: string;
  keptFor?: string;
  since: number;
  /** Whether the process that took it still runs. */
  live: boolean;
  /** The leaders of the process groups that were started in it. */
  groups: Owner[];
}

export function leases(repository: HasState): Lease[] {
  const files = namesIn(folderOf(repository)).filter((name) => name.endsWith(".lease"));
  return files.flatMap((name) => {
    const file = join(folderOf(repository), name);
    const lease = readState(file, leaseSchema);
    if (!lease) return [];
    return {
      path: file.slice(0, -".lease".length),
      keptFor: lease.keptFor,
      since: lease.owner.at,
      live: isAlive(lease.owner),
      groups: lease.groups,
    };
  });
}

/** The worktrees that a killed process held. */
export const abandonedLeases = (repository: HasState) =>
  leases(repository).filter(({ live, keptFor }) => !live && !keptFor);
