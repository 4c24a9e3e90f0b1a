import type { Command } from "../../config/schema.ts";
import { outputOf, runInOrder } from "../../project/shell.ts";
import type { CommandResult, Proof } from "../../records/gate-results.ts";
import { blockingFailure, hasFailed } from "../../records/gate-results.ts";
import { codeSpan, listed } from "../../text/fence.ts";
import { globMatcher } from "../../text/globs.ts";
import type { Attempt, Complaint } from "../attempt.ts";
import { setupFailed } from "../outcome.ts";
import type { Work } from "../run.ts";
import type { Gate } from "./gate.ts";
/** Runs the verify commands on exactly the change's commit, then asks the base what the results mean. */
export const verifyGate: Gate<"verify"> = {
  name: "verify",
  whySkipped({ config, mode, request }) {
    if (request.options.verify === false) return "--no-verify";
    if (!config.verify.enabled) return "switched off in the config";
    if (!mode.verify) return `not part of ${mode.name}`;
    return config.verify.commands.length === 0 ? "no commands are configured" : undefined;
  },

  // A retry after a failed review does not verify the same commit twice.
  recall({ resumes, config }, { change }) {
    const { bot, verification = [] } = resumes?.record ?? {};
    const same = (commands: { cmd: string }[]) => commands.map(({ cmd }) => cmd).join("\0");
    if (bot?.unfinished_phase !== "review" || bot.head_commit !== change.head) return undefined;
    return same(verification) === same(config.verify.commands)
      ? { commands: verification, proofs: bot.proofs }
      : undefined;
  },

  async check(work, earlier) {
    const { change, config } = work;
    await change.worktree.clean();
    const setupFailure = await work.setup.refresh(change.head);
    const commands = setupFailure ? [] : await runOnChange(work);
    const failure = blockingFailure(commands);
    const goesOn = !setupFailure && !work.interruption();
    const known = earlier.details.base_commit === change.footing.base ? earlier.details.fails_on_base : {};
    const failsOnBase = { ...known };
    if (goesOn && failure && !(failure.name in failsOnBase)) {
      const onBase =
        change.head === change.footing.base
          ? commands
          : await runElsewhere(work, change.footing.base, commands.length);
      const result = onBase.at(-1);
      if (result && !work.interruption()) failsOnBase[failure.name] = hasFailed(result);
    }
    const proofs = goesOn && !failure && work.mode.changesCode ? await prove(work, earlier, commands) : [];
    await change.restore();
    return {
      commands,
      proofs,
      details: { fails_on_base: failsOnBase, base_commit: change.footing.base },
      stop: setupFailure && setupFailed(setupFailure),
      complaints: failure && [complaintOf(failure, failsOnBase[failure.name])],
      halts: failure !== undefined,
      ok: !failure && !setupFailure,
      detail: `${commands.filter((result) => !hasFailed(result)).length}/${config.verify.commands.length} passed`,
    };
  },
};

function runOnChange({ change, config, shell, log, signal }: Work): Promise<CommandResult[]> {
  async function leavingNoTrace(command: Command) {
    const result = await shell(command);
    const rewritten = await change.worktree.modified();
    if (rewritten.length === 0) return result;
    log.warn(`The verify command ${codeSpan(command.name)} rewrote ${listed(rewritten)}. That was undone.`);
    await change.worktree.checkout(change.head);
    return result;
  }
  return runInOrder(leavingNoTrace, config.verify.commands, signal);
}

/** Runs the first `count` commands on `commit`: earlier ones may build what the last needs. */
async function runElsewhere(
  work: Work,
  commit: string,
  count: number,
  overlay: string[] = [],
): Promise<CommandResult[]> {
  const { worktree, head } = work.change;
  await worktree.checkout(commit);
  if (overlay.length > 0) await worktree.takeFrom(head, overlay);
  await worktree.clean();
  const results: CommandResult[] = [];
  for (const command of work.config.verify.commands.slice(0, count)) results.push(await work.shell(command));
  return results;
}

/** Whether the change's tests fail without the rest of it. */
async function prove(work: Work, { change }: Attempt, results: CommandResult[]): Promise<Proof[]> {
  const { commands } = work.config.verify;
  const provers = commands.filter(({ proves }, index) => proves && results[index]?.exit_code === 0);
  const last = provers.at(-1);
  if (!last) return [];
  const isTest = globMatcher(work.config.testPaths);
  const tests = change.files
    .filter(({ path, status }) => status !== "deleted" && isTest(path))
    .map(({ path }) => path);
  if (tests.length === 0) return provers.map(({ name }) => ({ name, outcome: "no_test_changes" }));

  const onBase = await runElsewhere(work, work.change.reference, commands.indexOf(last) + 1, tests);
  return provers.map((command) => {
    const result = onBase[commands.indexOf(command)];
    if (!result || result.timed_out || work.interruption())
      return { name: command.name, outcome: "inconclusive" };
    return { name: command.name, outcome: hasFailed(result) ? "fails_on_base" : "passes_on_base" };
  });
}

function complaintOf(failure: CommandResult, failsOnBase: boolean | undefined): Complaint {
  const evidence = [
    `$ ${failure.cmd}`,
    failure.timed_out
      ? `It was ended after ${failure.timeout_ms} ms.`
      : `It exited with ${failure.exit_code}.`,
    ...(failsOnBase === undefined
      ? []
      : [
          failsOnBase
            ? "It fails on the base too, without your change."
            : "It passes on the base, so your change causes this.",
        ]),
    outputOf(failure),
  ];
  return { title: `verify failed (${failure.name})`, evidence: evidence.join("\n") };
}
