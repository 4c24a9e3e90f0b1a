import type { Command } from "commander";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("stop")
    .description("stop a run, and keep its work and its worktree")
    .argument("<name>", "the run, such as implement-63")
    .action(async (name: string) => (await import("../manage-runs.ts")).stop(cli, name));
}
