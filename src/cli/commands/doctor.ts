import type { Command } from "commander";
import { messageOf } from "../../text/problem.ts";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("doctor")
    .description("check this machine, the checkout and the repository on GitHub")
    .option("--run", "also run the setup and verify commands, in a worktree of the base")
    .option("--strict", "exit with 1 on a warning too")
    .option("--json", "print the checks as JSON")
    .action(async (options: { run?: boolean; strict?: boolean; json?: boolean }) => {
      try {
        const { isHealthy, renderChecks } = await import("../../setup/checks.ts");
        const { examine } = await import("../../setup/doctor.ts");
        const { showProgress, untilStopped } = await import("../progress.ts");
        const progress = showProgress(cli, { live: cli.isTerminal });
        const trial = options.run ? { signal: untilStopped(), onEvent: progress.onEvent } : undefined;
        const checks = await examine(cli, trial).finally(progress.close);
        const ok = isHealthy(checks, options);
        cli.print(options.json ? JSON.stringify({ ok, checks }, null, 2) : renderChecks(checks));
        cli.exit(ok ? 0 : 1);
      } catch (error) {
        cli.warn(`doctor could not finish: ${messageOf(error)}`);
        cli.exit(2);
      }
    });
}
