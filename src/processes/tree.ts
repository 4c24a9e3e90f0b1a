import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";

/**
 * Every process under `pid`, where the system lists them (Linux). Both engines start shell commands in
 * sessions of their own, which a signal to the engine's group does not reach.
 */
export function descendantsOf(pid: number): number[] {
  const found = new Set(childrenOf(pid));
  for (const parent of found) for (const child of childrenOf(parent)) found.add(child);
  return [...found];
}

function childrenOf(pid: number): number[] {
  const threads = unlessGone(() => readdirSync(`/proc/${pid}/task`)) ?? [];
  return threads
    .flatMap((id) => unlessGone(() => readFileSync(`/proc/${pid}/task/${id}/children`, "utf8").split(" ")))
    .map(Number)
    .filter((child) => child > 0);
}

/** The arguments of `pid` and of each process under it. Where the system does not list those, of each in its group. */
export function argumentsUnder(pid: number): string[][] {
  if (existsSync("/proc/self/cmdline"))
    return [pid, ...descendantsOf(pid)].map(
      (each) => unlessGone(() => readFileSync(`/proc/${each}/cmdline`, "utf8").split("\0")) ?? [],
    );
  const listed = unlessGone(() =>
    execFileSync("/bin/ps", ["-Aww", "-o", "pgid=,args="], { encoding: "utf8" }),
  );
  const rows = (listed ?? "").split("\n").map((line) => line.trim().split(/\s+/));
  return rows.filter(([group]) => Number(group) === pid).map((row) => row.slice(1));
}

/** Signals a process, or a group by its negative id, and says whether it was there. */
export function sendSignal(target: number, signal: NodeJS.Signals | 0): boolean {
  return unlessGone(() => process.kill(target, signal)) ?? false;
}

function unlessGone<Value>(act: () => Value): Value | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}
