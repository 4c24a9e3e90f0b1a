import type { Command } from "commander";
import type { InitOptions } from "../../setup/init.ts";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("init")
    .description("set this repository up, or upgrade it; safe to run again")
    .option("--hosted", "run on GitHub's ubuntu-latest, with the engine's key in a repository secret")
    .option("--no-hosted", "go back to a runner of your own")
    .option("--app", "the GitHub App routes events, so write no trigger workflow")
    .option("--no-app", "go back to the trigger workflow")
    .option("--action <owner/repo@ref>", "call the action from there, in place of copying it here")
    .option("--no-action", "go back to a copy of the action")
    .option("--enterprise", "write workflows for GitHub Enterprise Server; implies --no-queue")
    .option("--no-enterprise", "go back to workflows for github.com")
    .option("--queue", "let requests for one issue wait in line (the default)")
    .option("--no-queue", "leave out `queue: max`, which actionlint and act reject")
    .option("--force", "also replace workflows and the skill if you edited them")
    .action(async (options: InitOptions) => (await import("../set-up.ts")).setUp(cli, options));
}
