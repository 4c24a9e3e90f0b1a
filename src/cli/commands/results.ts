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
    .option("--search <text>", "search the findings, dead ends and lessons of all runs")
    .option("--json", "print records in place of reports")
    .action(async (name: string | undefined, { search, ...flags }: ResultFlags & { search?: string }) => {
      if (search === undefined) return (await import("../show-results.ts")).showResults(cli, name, flags);
      // Words that were not put in quotes arrive as the name.
      const text = name ? `${search} ${name}` : search;
      return (await import("../search-results.ts")).searchResults(cli, { ...flags, text });
    });
}
