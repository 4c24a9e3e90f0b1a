import type { Command } from "commander";
import type { Cli } from "../context.ts";
import type { LogFlags } from "../show-logs.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("logs")
    .description("show what a run's engine said and did")
    .argument("<name>", "the run, such as implement-63")
    .option("-f, --follow", "keep printing until the run ends")
    .option("--review", "the reviewers in place of the worker")
    .option("--raw", "the events as the engine wrote them")
    .action(async (name: string, flags: LogFlags) =>
      (await import("../show-logs.ts")).showLogs(cli, name, flags),
    );
}
