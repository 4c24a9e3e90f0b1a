import type { Command } from "commander";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("status")
    .description("list the runs that are under way or wait to be merged")
    .option("--json", "print them as JSON")
    .action(async (flags: { json?: boolean }) => (await import("../show-status.ts")).showStatus(cli, flags));
}
