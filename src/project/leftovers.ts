import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Environment } from "../config/environment.ts";
import { endGroup, isAlive } from "../processes/owner.ts";
import { activeRuns, belongingsOf } from "../workspace/active-runs.ts";
import { withLock } from "../workspace/lock.ts";
import { abandonedLeases, releaseWorktree } from "../workspace/pool.ts";
import { removeTree } from "../workspace/remove.ts";
import { findWorkingCopy, type WorkingCopy } from "../workspace/working-copy.ts";
import { stateOf } from "./open.ts";

/** The commands that work in a side clone of their own, and keep nothing of their runs. */
const SIDES = ["check", "backtest", "backtest-attempt"] as const;

export const sideStateOf = (workingCopy: WorkingCopy, side: (typeof SIDES)[number]) =>
  join(stateOf(workingCopy), side);

/** How every command begins: it finds the working copy, and clears up after any command that was killed there. */
export async function enterWorkingCopy(cwd: string, env: Environment): Promise<WorkingCopy> {
  const workingCopy = await findWorkingCopy(cwd, env);
  await clearLeftovers(stateOf(workingCopy), { holdsWork: true });
  for (const side of SIDES) await clearLeftovers(sideStateOf(workingCopy, side), { holdsWork: false });
  return workingCopy;
}

const deadRuns = (state: string) => activeRuns({ state }).filter(({ owner }) => !isAlive(owner));

async function clearLeftovers(state: string, { holdsWork }: { holdsWork: boolean }): Promise<void> {
  if (abandonedLeases({ state }).length === 0 && deadRuns(state).length === 0) return;
  await withLock(join(state, "reclaim.lock"), async () => {
    // Listed before the runs, so that a run which dies in between keeps its worktree.
    const abandoned = abandonedLeases({ state });
    const dead = deadRuns(state);
    for (const leader of [...abandoned, ...dead].flatMap(({ groups }) => groups)) endGroup(leader);
    // Saving a dead run's edits makes a branch, which is left to the commands that manage runs.
    if (holdsWork && dead.length > 0) return;
    for (const run of dead) {
      const { marker, scratch } = belongingsOf({ state }, run);
      await removeTree(scratch);
      await rm(join(state, "runs", `issue-${run.issue}`, `${run.stem}.json`), { force: true });
      await rm(marker, { force: true });
    }
    for (const { path } of abandoned) await releaseWorktree(path);
  });
}
