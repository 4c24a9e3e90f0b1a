import { stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { RecordStore } from "../records/store.ts";
import { wrongCall } from "../text/problem.ts";
import { findCheckout } from "../workspace/checkout.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import type { Cli } from "./context.ts";

/** The checkout's records, or those in the folder that `--dir` names, such as a runner's. */
export async function storeFor(cli: Cli, dir: string | undefined): Promise<RecordStore> {
  const folder = resolve(cli.cwd, dir ?? RUNS_FOLDER);
  if ((await stat(folder).catch(() => undefined))?.isDirectory()) return new RecordStore(folder);
  if (dir === undefined)
    return new RecordStore(join((await findCheckout(cli.cwd, cli.env)).root, RUNS_FOLDER));
  throw wrongCall(`There is no folder ${folder}.`, "Give --dir the folder that holds the issue-N folders.");
}
