import { outputOf } from "../checkout/command.ts";
import type { Checkout } from "../checkout/index.ts";
import type { Reproduction } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import type { StoredRun } from "../records/store.ts";
import { reportSection } from "../report/outline.ts";
import { shellWord } from "../text/shell-word.ts";

const LONGEST_SCRIPT = 20_000;
const TIMEOUT_MS = 300_000;

/** The one script under a report's `## Reproduction`. */
export function scriptIn(report: string): string | undefined {
  const section = reportSection(report, "Reproduction") ?? "";
  const [, , script] =
    /^ {0,3}(`{3,}|~{3,})[ \t]*(?:sh|bash|shell|zsh)?[ \t]*\n([\s\S]*?)\n {0,3}\1/im.exec(section) ?? [];
  return script?.trim() && script.length <= LONGEST_SCRIPT && !script.includes("\0") ? script : undefined;
}

/** The script reaches the shell as an argument. It is in no file that a worker could change. */
export async function reproduce(
  checkout: Checkout,
  commit: string,
  script: string,
): Promise<{ outcome: Reproduction["on_base"]; output?: string }> {
  if (await checkout.readyFor(commit)) return { outcome: "did_not_run" };
  const cmd = `exec "$(command -v bash || echo sh)" -c ${shellWord(script)}`;
  const result = await checkout.shell({
    name: "reproduction",
    cmd,
    on_failure: "warn",
    timeout_ms: TIMEOUT_MS,
  });
  const output = outputOf(result).slice(-1500);
  const isBroken =
    result.timed_out || [126, 127, 130].includes(result.exit_code) || /^\S*sh: .*syntax error/im.test(output);
  if (isBroken) return { outcome: "did_not_run", output };
  return { outcome: hasFailed(result) ? "fails" : "passes", output };
}

/** The latest investigation's script, if it showed the bug. */
export function reproductionIn(history: StoredRun[]): Reproduction | undefined {
  const { own } = history.findLast(({ own }) => own?.mode === "INVESTIGATE" && own.bot.reproduction) ?? {};
  const found = own?.bot.reproduction;
  return found?.script && found.on_base === "fails" ? found : undefined;
}

const ON_BASE = {
  fails: "fails on the base, so it shows the bug",
  passes: "passes on the base, so it does not show the bug",
  did_not_run: "could not be run on the base",
};
const ON_CHANGE = {
  passes: "failed on the base and passes now",
  fails: "still fails",
  did_not_run: "could not be run on the change",
};

export function reproductionLine({ on_base, on_change }: Reproduction): string {
  return `Reproduction: the script ${on_change ? ON_CHANGE[on_change] : ON_BASE[on_base]}`;
}
