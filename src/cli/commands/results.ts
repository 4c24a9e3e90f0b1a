import type { StoredRun } from "../../records/store.ts";
import { messageOf, Problem } from "../../text/problem.ts";
import { pullRecords } from "../../workspace/record-refs.ts";
import type { Cli } from "../context.ts";
import { here, lastRunNamed, runnerHere, shortName } from "../known-runs.ts";

export interface ResultFlags {
  issue?: number;
  all?: boolean;
  json?: boolean;
}

export async function showResults(
  cli: Cli,
  name: string | undefined,
  { issue, all, json }: ResultFlags,
): Promise<void> {
  const storage = await here(cli);
  const { store, repository } = storage;
  await pullRecords({ git: repository.git, remote: repository.remote, store, issue }).catch((error) =>
    cli.warn(`Runs made on a runner may be missing. ${messageOf(error)}`),
  );

  // A run is in both stores when this machine is a runner and the repository keeps records too.
  const found = new Map<string, StoredRun>();
  for (const source of [store, (await runnerHere(storage, cli))?.store]) {
    for await (const run of source?.scan(issue) ?? []) {
      if ("why" in run) cli.warn(`Skipped ${run.path}: ${run.why}.`);
      else if (!name || shortName(run.record.worktree_name) === shortName(name)) {
        const key = all ? `${run.record.issue_number}/${run.stem}` : "latest";
        if (run.record.started_at >= (found.get(key)?.record.started_at ?? "")) found.set(key, run);
      }
    }
  }
  const runs = [...found.values()];
  if (runs.length === 0) {
    if (name && !issue) await lastRunNamed(storage, name);
    throw new Problem({
      type: "no_results",
      message: `No such run is on record${issue ? ` for issue ${issue}` : ""}.`,
      suggestion:
        "With `reports: runner` they stay on the runner: comment `/dangeresque results` on the issue.",
    });
  }

  runs.sort((a, b) => a.record.started_at.localeCompare(b.record.started_at));
  if (json)
    return cli.print(JSON.stringify(all ? runs.map(({ record }) => record) : runs[0]?.record, null, 2));
  for (const run of runs) {
    const { worktree_name, summary, bot } = run.record;
    const error = bot?.error ? `\n${bot.error.message} ${bot.error.suggestion}` : "";
    cli.print(
      `── ${shortName(worktree_name)}: ${summary}${error}\n\n${(await store.report(run)) ?? "(no report)"}\n`,
    );
  }
}
