import type { Command } from "commander";
import { issueNumber } from "../arguments.ts";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("clean")
    .description("remove an issue's reports, records, transcripts and merged branches from this machine")
    .requiredOption("--issue <number>", "the issue", issueNumber)
    .action(async ({ issue }: { issue: number }) => (await import("../manage-runs.ts")).clean(cli, issue));
}
