import type { Command } from "commander";
import { issueNumber } from "../arguments.ts";
import type { Cli } from "../context.ts";
import type { ResultFlags } from "../show-results.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("results")
    .description("print the latest report, of runs made here or on a runner")
    .argument("[name]", "the run, such as investigate-63")
    .option("--issue <number>", "only runs on this issue", issueNumber)
    .option("--all", "every matching run, not only the latest")
    .option("--json", "print records in place of reports")
    .action(async (name: string | undefined, flags: ResultFlags) =>
      (await import("../show-results.ts")).showResults(cli, name, flags),
    );
}
