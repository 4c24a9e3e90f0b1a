import { isAlive } from "../../processes/owner.ts";
import { localBranch } from "../../run/record.ts";
import { activeRuns } from "../../workspace/active-runs.ts";
import { leases } from "../../workspace/pool.ts";
import type { Cli } from "../context.ts";
import { here, table } from "../known-runs.ts";

interface Row {
  name: string;
  issue: number;
  state: string;
  started_at: string;
  phase?: string;
  pid?: number;
  branch?: string;
  worktree?: string;
}

export async function showStatus(cli: Cli, { json }: { json?: boolean }): Promise<void> {
  const { repository, store } = await here(cli);
  const branches = await repository.refs([`refs/heads/${localBranch("")}`]);
  const kept = leases(repository);
  const rows = new Map<string, Row>();
  for await (const run of store.scan()) {
    if ("why" in run || !branches.has(`refs/heads/${run.record.branch}`)) continue;
    const {
      worktree_name: name,
      issue_number: issue,
      result,
      failure_categories,
      started_at,
      branch,
    } = run.record;
    const state = failure_categories.includes("cancelled") ? "stopped" : result;
    rows.set(name, {
      name,
      issue,
      state,
      started_at,
      branch,
      worktree: kept.find(({ keptFor }) => keptFor === name)?.path,
    });
  }
  for (const { name, issue, phase, owner, editing } of activeRuns(repository)) {
    const state = isAlive(owner) ? "running" : "killed";
    rows.set(name, {
      name,
      issue,
      state,
      started_at: new Date(owner.at).toISOString(),
      phase,
      pid: owner.pid,
      worktree: editing?.worktree,
    });
  }

  const all = [...rows.values()];
  if (json) return cli.print(JSON.stringify(all, null, 2));
  if (all.length === 0) return cli.print("No run is under way or waits to be merged.");
  const cells = all.map((row) => [
    row.name,
    `#${row.issue}`,
    row.phase ? `${row.state} (${row.phase})` : row.state,
    row.started_at.slice(0, 16).replace("T", " "),
    row.worktree ?? row.branch ?? "",
  ]);
  cli.print(table([["NAME", "ISSUE", "STATE", "STARTED (UTC)", "WHERE"], ...cells]));
}
