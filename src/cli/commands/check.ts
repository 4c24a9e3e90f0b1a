import { checkOwnChange } from "../../check/index.ts";
import { enterWorkingCopy } from "../../project/leftovers.ts";
import type { Cli } from "../context.ts";
import { describeRun } from "../describe-run.ts";
import { showProgress, untilStopped } from "../progress.ts";

export async function check(
  cli: Cli,
  flags: { base?: string; review?: boolean; json?: boolean },
): Promise<void> {
  const signal = untilStopped();
  const workingCopy = await enterWorkingCopy(cli.cwd, cli.env);
  const progress = showProgress(cli, { live: cli.isTerminal });
  const record = await checkOwnChange({
    workingCopy,
    packageRoot: cli.packageRoot,
    base: flags.base,
    review: flags.review ?? false,
    signal,
    say: cli.warn,
    onEvent(event) {
      if (event.type !== "run_started") progress.onEvent(event);
    },
  }).finally(progress.close);
  cli.print(flags.json ? JSON.stringify(record, null, 2) : describeRun(record));
  cli.exit(record.result === "failure" ? 1 : 0);
}
