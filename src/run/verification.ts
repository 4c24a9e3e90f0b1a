import type { VerifyCommand } from "../config/schema.ts";
import { blockingFailure } from "../gates/verify.ts";
import { type CommandResult, hasFailed, type Proof } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import { globMatcher } from "../text/globs.ts";
import { listed } from "./outcome.ts";
import type { PhaseResult, Task } from "./phase.ts";
import type { Run } from "./run.ts";
import { refreshSetup } from "./setting-up.ts";

/** Why this run verifies nothing, if it does not. */
export function whyNoVerify({ config, mode, request }: Run): string | undefined {
  if (request.options.verify === false) return "--no-verify";
  if (!config.verify.enabled) return "switched off in the config";
  if (!mode.verify) return `not part of ${mode.name}`;
  return config.verify.commands.length === 0 ? "no commands are configured" : undefined;
}

/** Runs the verify commands on exactly the change's commit, then asks the base what the results mean. */
export async function verify(task: Task): Promise<PhaseResult> {
  const { run, change, attempt } = task;
  const { commands } = run.config.verify;
  await change.worktree.clean();
  await refreshSetup(task);
  for (const command of commands) {
    if (attempt.stop || run.interruption() || blockingFailure(attempt.verification)) break;
    attempt.verification.push(await task.shell(command));
    const rewritten = await change.worktree.modified();
    if (rewritten.length > 0) {
      run.journal.warn(
        `The verify command ${codeSpan(command.name)} rewrote ${listed(rewritten)}. That was undone.`,
      );
      await change.worktree.checkout(change.head);
    }
  }

  const failure = blockingFailure(attempt.verification);
  if (!attempt.stop && !run.interruption()) {
    if (failure) await tryOnBase(task, failure);
    else if (run.mode.changesCode) attempt.proofs = await prove(task);
  }
  await change.restore();
  const passed = attempt.verification.filter((result) => !hasFailed(result)).length;
  return { ok: !failure && !attempt.stop, detail: `${passed}/${commands.length} passed` };
}

/** Runs the commands up to `last` on `commit`. Earlier ones may build what it needs, so they run too. */
async function runElsewhere(
  task: Task,
  commit: string,
  last: VerifyCommand,
  overlay: string[] = [],
): Promise<CommandResult[]> {
  const { worktree, head } = task.change;
  const { commands } = task.run.config.verify;
  await worktree.checkout(commit);
  if (overlay.length > 0) await worktree.takeFrom(head, overlay);
  await worktree.clean();
  const needed = commands.slice(0, commands.indexOf(last) + 1);
  const results: CommandResult[] = [];
  for (const command of needed) results.push(await task.shell(command));
  return results;
}

async function tryOnBase(task: Task, { name }: CommandResult): Promise<void> {
  const { run, change, attempt } = task;
  const command = run.config.verify.commands[attempt.verification.length - 1];
  if (!command || name in attempt.failsOnBase) return;
  const onBase =
    change.head === change.footing.base
      ? attempt.verification
      : await runElsewhere(task, change.footing.base, command);
  const result = onBase.at(-1);
  if (result && !run.interruption()) attempt.failsOnBase[name] = hasFailed(result);
}

/** Whether the change's tests fail without the rest of it. */
async function prove(task: Task): Promise<Proof[]> {
  const { run, change, attempt } = task;
  const passed = (index: number) => attempt.verification[index]?.exit_code === 0;
  const provers = run.config.verify.commands.filter(({ proves }, index) => proves && passed(index));
  const last = provers.at(-1);
  if (!last) return [];
  const isTest = globMatcher(run.config.testPaths);
  const tests = attempt.files
    .filter(({ path, status }) => status !== "deleted" && isTest(path))
    .map(({ path }) => path);
  if (tests.length === 0) return provers.map(({ name }) => ({ name, outcome: "no_test_changes" }));

  const results = await runElsewhere(task, change.reference, last, tests);
  return provers.map((command) => {
    const result = results[run.config.verify.commands.indexOf(command)];
    if (!result || result.timed_out || run.interruption())
      return { name: command.name, outcome: "inconclusive" };
    return { name: command.name, outcome: hasFailed(result) ? "fails_on_base" : "passes_on_base" };
  });
}
