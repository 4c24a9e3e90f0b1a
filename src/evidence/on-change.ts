import type { Config, VerifyCommand } from "../config/schema.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { blockingFailure, hasFailed } from "../records/gate-results.ts";
import { codeSpan, listed } from "../text/fence.ts";
import { chainOf, remainder } from "../toolchains/commands/test-command.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import { filesAt } from "../workspace/commit-files.ts";
import type { BaseResults } from "./base-results.ts";
import type { Parts } from "./change-parts.ts";
import type { Bench, SuiteRun } from "./suite-run.ts";
import { runSuite, settle } from "./suite-run.ts";

/** All that verifying one change needs. */
export interface Inquiry extends Bench {
  verify: Config["verify"];
  parts: Parts;
  bases: BaseResults;
  signal: AbortSignal;
  warn(message: string): void;
  progress(message: string): void;
}

export interface OnChange extends SuiteRun {
  command: VerifyCommand;
  flaky: string[];
  /** Whether the run that `result` describes had failed tests, although none counts as failed. */
  flakedLast?: boolean;
}

/** Runs the commands in order, up to the first that blocks. With `baseline`, failures that are not the change's do not. */
export async function runOnChange(inquiry: Inquiry): Promise<OnChange[]> {
  const { verify, parts, bases, signal } = inquiry;
  const done: OnChange[] = [];
  for (const [index, command] of verify.commands.entries()) {
    if (signal.aborted || blockingFailure(done.map(({ result }) => result))) break;
    const first = await leavingNoTrace(inquiry, command);
    let found: OnChange = { ...first, command, flaky: [] };
    const failed = failedIn(first.tests);
    if (verify.baseline && failed.length > 0) {
      const isBase = parts.head === parts.base;
      const base = isBase ? undefined : (await bases.of(parts.base, verify))?.runs[index];
      if (!failed.every((name) => fails(base?.tests?.get(name)))) {
        inquiry.progress(`${command.name} again, to tell flaky tests from broken ones`);
        const second = await leavingNoTrace(inquiry, command);
        const flakedLast = failedIn(second.tests).length > 0;
        const { run, flaky } = settle(first, second);
        found = { ...run, command, flaky, flakedLast };
      }
      found.result = await excusing(inquiry, found, isBase ? found : base);
    }
    done.push(found);
  }
  return done;
}

async function leavingNoTrace(inquiry: Inquiry, command: VerifyCommand): Promise<SuiteRun> {
  const { worktree, parts, warn } = inquiry;
  const run = await runSuite(inquiry, command);
  const rewritten = await worktree.modified();
  if (rewritten.length === 0) return run;
  warn(`The verify command ${codeSpan(command.name)} rewrote ${listed(rewritten)}. That was undone.`);
  await worktree.checkout(parts.head);
  return run;
}

/** Excuses a failed command if tests that are flaky or fail on the base explain all of its failure. */
async function excusing(
  inquiry: Inquiry,
  { result, tests, flakedLast, command }: OnChange,
  base?: SuiteRun,
): Promise<CommandResult> {
  const failed = failedIn(tests);
  const areOld = failed.every((name) => fails(base?.tests?.get(name)));
  if (!hasFailed(result)) return areOld ? result : { ...result, tests_failed: true };
  const isExplained = failed.length > 0 ? areOld && result.exit_code === base?.result.exit_code : flakedLast;
  if (!isExplained) return result;
  const rest = remainder(
    await chainOf(command.cmd, filesAt(inquiry.project.repository.git, inquiry.parts.head)),
  );
  const after = rest && (await leavingNoTrace(inquiry, { ...command, cmd: rest, results: "none" })).result;
  if (after && hasFailed(after)) return { ...after, cmd: result.cmd };
  return { ...result, excused: failed.length > 0 ? "base_failing" : "flaky" };
}
