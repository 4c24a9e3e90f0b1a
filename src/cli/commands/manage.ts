import { rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive } from "../../processes/owner.ts";
import { readSettings } from "../../project/open.ts";
import type { StoredRun } from "../../records/store.ts";
import { discardIssue, reclaim } from "../../run/reclaim.ts";
import { localBranch } from "../../run/record.ts";
import { plural } from "../../text/plural.ts";
import { Problem } from "../../text/problem.ts";
import { activeRuns } from "../../workspace/active-runs.ts";
import { leases, releaseWorktree } from "../../workspace/pool.ts";
import { deleteBranch, mergeIntoCurrent } from "../../workspace/working-copy.ts";
import type { Cli } from "../context.ts";
import { type Here, here, lastRunNamed, running, shortName } from "../known-runs.ts";

const refuse = (message: string, suggestion: string) => new Problem({ type: "refused", message, suggestion });
const keptWorktrees = ({ repository }: Here, name: string) =>
  leases(repository).filter(({ keptFor }) => keptFor && shortName(keptFor) === shortName(name));

/** This checkout, after the work of any run that was killed has been saved. */
async function settled(cli: Cli): Promise<Here> {
  const storage = await here(cli);
  if (activeRuns(storage.repository).some(({ owner }) => !isAlive(owner))) {
    await reclaim({ ...storage, ...(await readSettings(storage.workingCopy)) });
  }
  return storage;
}

async function end(storage: Here, name: string): Promise<void> {
  for (const { owner } of running(storage, name)) process.kill(owner.pid, "SIGTERM");
  for (const deadline = Date.now() + 60_000; running(storage, name).length > 0; await sleep(50)) {
    if (Date.now() > deadline)
      throw refuse(
        `${name} has not stopped after a minute.`,
        "See its process with: dangeresque status --json",
      );
  }
}

export async function stop(cli: Cli, name: string): Promise<void> {
  const storage = await settled(cli);
  if (running(storage, name).length === 0) {
    const { record } = await lastRunNamed(storage, name);
    return cli.print(`${name} is not running. It ended with ${record.result}.`);
  }
  await end(storage, name);
  const kept = keptWorktrees(storage, name).map(({ path }) => ` Its worktree is kept at ${path}.`);
  cli.print(`Stopped ${name}.${kept.join("")} Go on with: dangeresque run --retry`);
}

/** Only a branch that a run made for itself is ever merged or deleted. */
function branchOf({ record }: StoredRun): string | undefined {
  const own = [localBranch(record.worktree_name), `worktree-${record.worktree_name}`];
  return own.includes(record.branch) ? record.branch : undefined;
}

async function remove(storage: Here, run: StoredRun): Promise<void> {
  const branch = branchOf(run);
  if (branch) await deleteBranch(storage.workingCopy, branch);
  for (const { path } of keptWorktrees(storage, run.record.worktree_name)) await releaseWorktree(path);
}

export async function merge(cli: Cli, name: string, { force }: { force?: boolean }): Promise<void> {
  const storage = await settled(cli);
  if (running(storage, name).length > 0) throw refuse(`${name} is still running.`, "Wait for it to end.");
  const run = await lastRunNamed(storage, name);
  const branch = branchOf(run);
  const tip = branch && (await storage.workingCopy.git.commitOf(`refs/heads/${branch}`));
  if (!branch || !tip)
    throw refuse(
      `${name} has no local branch.`,
      "It was merged or discarded, or it has a pull request to merge instead.",
    );
  if (run.record.result === "failure" && !force) {
    throw refuse(
      `${name} failed (${run.record.failure_categories.join(", ")}).`,
      `Read why with: dangeresque results ${name}. To merge it anyway, add --force.`,
    );
  }
  const hasWork = tip !== run.own?.bot.base_commit;
  if (hasWork) await mergeIntoCurrent(storage.workingCopy, branch);
  await remove(storage, run);
  cli.print(
    `${hasWork ? `Merged ${branch}` : `${name} changed nothing, so there was nothing to merge`}. Its report is kept.`,
  );
}

export async function discard(cli: Cli, name: string, { force }: { force?: boolean }): Promise<void> {
  const storage = await settled(cli);
  if (running(storage, name).length > 0) {
    if (!force) throw refuse(`${name} is still running.`, "Stop it first, or add --force.");
    await end(storage, name);
  }
  const run = await lastRunNamed(storage, name);
  const tip = branchOf(run) && (await storage.workingCopy.git.commitOf(`refs/heads/${run.record.branch}`));
  if (tip && run.own && tip !== (run.own.bot.head_commit ?? run.own.bot.base_commit) && !force) {
    throw refuse(
      `${run.record.branch} has commits that the run did not make.`,
      "To throw those away too, add --force.",
    );
  }
  await remove(storage, run);
  cli.print(`Discarded ${name}${tip ? ` (it was at ${tip.slice(0, 12)})` : ""}. Its report is kept.`);
}

export async function clean(cli: Cli, issue: number): Promise<void> {
  const storage = await settled(cli);
  const busy = running(storage).find((run) => run.issue === issue);
  if (busy) throw refuse(`${busy.name} is still running.`, `Stop it first: dangeresque stop ${busy.name}`);
  const { runs } = await storage.store.list(issue);
  const unmerged = new Set<string>();
  for (const run of runs) {
    const tip = branchOf(run) && (await storage.workingCopy.git.commitOf(`refs/heads/${run.record.branch}`));
    const isSpent =
      !tip || tip === run.own?.bot.base_commit || (await storage.workingCopy.git.isAncestor(tip, "HEAD"));
    if (isSpent) await remove(storage, run);
    else unmerged.add(run.record.branch);
  }
  await discardIssue(storage, issue);
  await rm(storage.store.folder(issue), { recursive: true, force: true });
  cli.print(
    `Removed the reports, records and transcripts of ${plural(runs.length, "run")} on issue ${issue}.`,
  );
  for (const branch of unmerged) cli.print(`Kept ${branch}, which is not merged.`);
}
