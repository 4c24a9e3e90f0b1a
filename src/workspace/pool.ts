import { createHash } from "node:crypto";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as z from "zod";
import type { Environment } from "../config/environment.ts";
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

const poolInState = ({ state }: HasState) => join(state, "worktrees");
/** Says where the pool is, if that is outside the state. */
const noteOf = ({ state }: HasState) => join(state, "worktrees.json");
const notedPool = (repository: HasState) => readState(noteOf(repository), z.string());

/** Holds the pools of all states that lie below a dot folder, such as `~/.local`. */
export const folderForPools = (env: Environment) => join(env.HOME || homedir(), "dangeresque-worktrees");

const hasDotFolder = (path: string) => path.includes("/.");

/** Some programs, such as servers of static files, refuse every path with a dot folder in it, so no code is put below one. */
function poolFor(repository: Repository): string {
  const { state, git } = repository;
  const inState = poolInState(repository);
  const outside = folderForPools(git.env);
  if (!hasDotFolder(inState) || hasDotFolder(outside)) return inState;
  const id = createHash("sha256").update(state).digest("hex").slice(0, 12);
  const pool = notedPool(repository) ?? join(outside, id);
  try {
    mkdirSync(pool, { recursive: true, mode: 0o700 });
  } catch {
    // A service's home folder may be read-only.
    return inState;
  }
  if (!notedPool(repository)) writeState(noteOf(repository), pool);
  return pool;
}

/** Removes a state for good, with its worktrees, wherever they are. */
export async function removeState(state: string): Promise<void> {
  const pool = notedPool({ state });
  if (pool) await removeTree(pool);
  await removeTree(state);
}

/** Takes the first free worktree and checks `commit` out in it. */
export async function leaseWorktree(repository: Repository, commit: string): Promise<Worktree> {
  const pool = poolFor(repository);
  for (let slot = 1; ; slot++) {
    const path = join(pool, String(slot));
    // Git knows a worktree by its number, so one that still holds work in the state keeps that number to itself.
    const namesake = join(poolInState(repository), String(slot));
    if (existsSync(`${namesake}.lease`)) continue;
    if (!createState(`${path}.lease`, { owner: ownerOf(process.pid) })) continue;
    const wasUsed = existsSync(path);
    try {
      if (namesake !== path && existsSync(namesake)) await Worktree.remove(namesake).catch(() => undefined);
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
  const pools = [poolInState(repository), notedPool(repository)].filter((pool) => pool !== undefined);
  const files = pools.flatMap((pool) => namesIn(pool).map((name) => join(pool, name)));
  return files.flatMap((file) => {
    if (!file.endsWith(".lease")) return [];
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
