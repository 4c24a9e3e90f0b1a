import { readdirSync, readFileSync } from "node:fs";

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
