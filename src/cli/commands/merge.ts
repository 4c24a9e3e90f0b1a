import type { Command } from "commander";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("merge")
    .description("merge a run's branch into the current one, and keep its report")
    .argument("<name>", "the run, such as implement-63")
    .option("--force", "merge a run that failed")
    .action(async (name: string, flags: { force?: boolean }) =>
      (await import("../manage-runs.ts")).merge(cli, name, flags),
    );
}
