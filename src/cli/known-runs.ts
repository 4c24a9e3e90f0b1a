import { existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { locateRemote } from "../github/locate.ts";
import { isAlive } from "../processes/owner.ts";
import { enterWorkingCopy } from "../project/leftovers.ts";
import { runnerStorage, type Storage, storageOf } from "../project/open.ts";
import { issueOfBranch } from "../records/branches.ts";
import { RecordStore, type StoredRun } from "../records/store.ts";
import { nearest } from "../text/nearest.ts";
import { wrongCall } from "../text/problem.ts";
import { type ActiveRun, activeRuns } from "../workspace/active-runs.ts";
import type { WorkingCopy } from "../workspace/working-copy.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import type { Cli } from "./context.ts";

export interface Here extends Storage {
  workingCopy: WorkingCopy;
}

export async function here(cli: Cli): Promise<Here> {
  const workingCopy = await enterWorkingCopy(cli.cwd, cli.env);
  return { workingCopy, ...storageOf(workingCopy) };
}

/** The runner's storage, if this machine is also a runner of the repository. */
export async function runnerHere(
  { workingCopy: { remoteUrl } }: Here,
  cli: Cli,
): Promise<Storage | undefined> {
  const location = remoteUrl && locateRemote(remoteUrl);
  const storage = location && runnerStorage(`${location.host}/${location.owner}/${location.repo}`, cli.env);
  return storage && existsSync(storage.repository.state) ? storage : undefined;
}

/** Also reads the longer forms that branches and the command-line tool's records have. */
export const shortName = (name: string) => name.replace(/^(worktree-)?dangeresque[-/]/, "").toLowerCase();

export function running({ repository }: Storage, name?: string): ActiveRun[] {
  return activeRuns(repository).filter(
    (run) => isAlive(run.owner) && (!name || shortName(run.name) === shortName(name)),
  );
}

/** The latest run of that name. One made here comes before one made on a runner. */
export async function lastRunNamed({ store }: Storage, name: string): Promise<StoredRun> {
  const rank = ({ record, stem }: StoredRun) => `${issueOfBranch(record.branch) ? 0 : 1}${stem}`;
  let last: StoredRun | undefined;
  const names = new Set<string>();
  for await (const run of store.scan()) {
    if ("why" in run) continue;
    names.add(shortName(run.record.worktree_name));
    if (shortName(run.record.worktree_name) === shortName(name) && rank(run) >= (last ? rank(last) : ""))
      last = run;
  }
  if (last) return last;
  const near = nearest(name, [...names]);
  throw wrongCall(
    `There is no run named ${name}.`,
    near ? `Did you mean ${near}?` : "Start one with: dangeresque run --issue N",
  );
}

export function table(rows: string[][]): string {
  const widths = rows.reduce<number[]>(
    (widest, row) => row.map((cell, column) => Math.max(cell.length, widest[column] ?? 0)),
    [],
  );
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** The checkout's records, or those in the folder that `--dir` names, such as a runner's. */
export async function storeFor(cli: Cli, dir: string | undefined): Promise<RecordStore> {
  const folder = resolve(cli.cwd, dir ?? RUNS_FOLDER);
  if ((await stat(folder).catch(() => undefined))?.isDirectory()) return new RecordStore(folder);
  if (dir === undefined)
    return new RecordStore(join((await enterWorkingCopy(cli.cwd, cli.env)).root, RUNS_FOLDER));
  throw wrongCall(`There is no folder ${folder}.`, "Give --dir the folder that holds the issue-N folders.");
}
