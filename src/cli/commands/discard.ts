import type { Command } from "commander";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("discard")
    .description("throw away a run's branch and worktree, and keep its report")
    .argument("<name>", "the run, such as implement-63")
    .option("--force", "even if it is running, or you have committed on its branch")
    .action(async (name: string, flags: { force?: boolean }) =>
      (await import("../manage-runs.ts")).discard(cli, name, flags),
    );
}
