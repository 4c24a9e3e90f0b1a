import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import * as z from "zod";
import { codeOf } from "../text/problem.ts";

/** A process, told apart from a later one that is given the same id. */
export const ownerSchema = z.object({
  pid: z.int().positive(),
  host: z.string(),
  started: z.string(),
  at: z.number(),
});
export type Owner = z.output<typeof ownerSchema>;

// A job's token lasts a day at most, so nothing that another host holds is live for longer.
const FOREIGN_LIFETIME_MS = 25 * 3_600_000;

export function ownerOf(pid: number): Owner {
  return { pid, host: hostname(), started: startOf(pid) ?? "", at: Date.now() };
}

export function isAlive(owner: Owner): boolean {
  if (owner.host !== hostname()) return Date.now() - owner.at < FOREIGN_LIFETIME_MS;
  return startOf(owner.pid) === owner.started;
}

/** Ends the process group that `leader` started, unless its id has since gone to another process. */
export function endGroup(leader: Owner): void {
  if (leader.host !== hostname() || leader.pid === 1) return;
  const now = startOf(leader.pid);
  // An id is not given out again while its group has members, so a group without its leader is still ours.
  const ours = now === undefined ? leader.started.startsWith(`${bootId()} `) : now === leader.started;
  if (!ours) return;
  try {
    process.kill(-leader.pid, "SIGKILL");
  } catch (error) {
    if (codeOf(error) !== "ESRCH" && codeOf(error) !== "EPERM") throw error;
  }
}

function bootId(): string {
  return process.platform === "linux"
    ? readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()
    : "unknown";
}

function startOf(pid: number): string | undefined {
  try {
    if (process.platform !== "linux")
      return execFileSync("ps", ["-o", "lstart=", "-p", String(pid)])
        .toString()
        .trim();
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : `${bootId()} ${fields[19]}`;
  } catch {
    return undefined;
  }
}
