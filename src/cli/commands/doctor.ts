import { isHealthy, renderChecks } from "../../doctor/checks.ts";
import { examine } from "../../doctor/index.ts";
import { messageOf } from "../../text/problem.ts";
import type { Cli } from "../context.ts";
import { showProgress, untilStopped } from "../progress.ts";
export async function doctor(
  cli: Cli,
  options: { run?: boolean; strict?: boolean; json?: boolean },
): Promise<void> {
  try {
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
}
