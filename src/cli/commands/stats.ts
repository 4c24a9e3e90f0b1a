import { readFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { type Command, Option } from "commander";
import type { StatsFilter } from "../../records/stats.ts";
import type { RecordStore } from "../../records/store.ts";
import { issueNumber } from "../arguments.ts";
import type { Cli } from "../context.ts";

interface Options extends StatsFilter {
  dir?: string;
  fetch?: boolean;
  glossary?: boolean;
  json?: boolean;
}

export function register(program: Command, cli: Cli): void {
  program
    .command("stats")
    .description("add up results, verdicts, durations, tokens and cost over past runs")
    .option("--issue <number>", "only this issue", issueNumber)
    .option("--engine <name>", "only this engine")
    .option("--mode <mode>", "only this mode")
    .option("--fetch", "first fetch the records of runs made on runners")
    .addOption(
      new Option("--dir <folder>", "the records in this folder, in place of the checkout's").conflicts(
        "fetch",
      ),
    )
    .option("--glossary", "explain the terms")
    .option("--json", "print the figures as JSON")
    .action((options: Options) => stats(cli, options));
}

async function stats(cli: Cli, options: Options): Promise<void> {
  if (options.glossary)
    return cli.print((await readFile(join(cli.packageRoot, "templates/glossary.txt"), "utf8")).trimEnd());
  const { statsOf } = await import("../../records/stats.ts");
  const { renderStats } = await import("../../records/stats-text.ts");
  const { storeFor } = await import("../record-folder.ts");

  const store = await storeFor(cli, options.dir);
  if (options.fetch) await fetchInto(store, cli, options.issue);
  const figures = await statsOf(store, options);
  for (const { path, why } of figures.damaged) cli.warn(`Left out ${relative(cli.cwd, path)}: ${why}.`);

  if (options.json) cli.print(JSON.stringify(figures, null, 2));
  else if (figures.total > 0) cli.print(renderStats(figures));
  else {
    const matching = options.issue || options.engine || options.mode ? " matching" : "";
    const hint = options.fetch || options.dir ? "" : " Add --fetch for those made on runners.";
    cli.print(`There are no${matching} runs in ${relative(cli.cwd, store.root) || "this folder"}.${hint}`);
  }
}

async function fetchInto(store: RecordStore, cli: Cli, issue: number | undefined): Promise<void> {
  const { findCheckout } = await import("../../workspace/checkout.ts");
  const { pullRecords } = await import("../../workspace/record-refs.ts");
  const { git, remoteUrl } = await findCheckout(cli.cwd, cli.env);
  if (!remoteUrl) return cli.warn("There is no remote named origin to fetch records from.");
  await pullRecords({ git, remote: { url: "origin" }, store, issue });
}
