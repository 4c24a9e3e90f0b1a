import { howItFailed, outputOf, type Shell } from "../checkout/command.ts";
import { hintsOnFailure } from "../checkout/failure-hints.ts";
import { type Checkout, withCheckout } from "../checkout/index.ts";
import { ServiceFailure } from "../checkout/services.ts";
import type { Command } from "../config/schema.ts";
import type { Project } from "../project/open.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import { type Check, type Finding, fail, pass, type Watcher, warn } from "./checks.ts";
import { type ConfinedFailure, compareUnconfined, differencesFor } from "./unconfined.ts";

/** Runs set-up and verify on the base as a run would, but with no cache, so that the times are the worst. */
export async function tryCommands(project: Project, watcher: Watcher): Promise<Check[]> {
  const { baseCommit, baseBranch, config } = project;
  const { signal, onEvent } = watcher;
  const refusals: string[] = [];
  const ofCheckout = {
    signal,
    warn: (message: string) => onEvent({ type: "warning", message }),
    onRefused: (host: string) => void refusals.push(host),
  };
  const tried = await withCheckout(project, baseCommit, ofCheckout, (checkout) => {
    onEvent({ type: "progress", message: `in a worktree of ${baseBranch} at ${baseCommit.slice(0, 7)}` });
    return tryIn(checkout, watcher, refusals);
  });
  const checks = await compareUnconfined(project, tried, watcher);
  const refused = new Set(refusals);
  if (refused.size > 0) {
    const remedy = `If they are needed: "isolation": {"network": ${JSON.stringify([...refused])}}`;
    checks.push({ name: "network", ...warn(`Isolation refused ${[...refused].join(", ")}.`, remedy) });
  }
  if (config.verify.commands.length === 0) {
    const remedy = 'Add one, such as "verify": {"commands": [{"name": "test", "cmd": "make test"}]}.';
    checks.push({ name: "verify", ...warn("There is no verify command, so no change is tested.", remedy) });
  }
  return checks;
}

/** `refusals` grows while the commands run. */
async function tryIn(checkout: Checkout, { signal, onEvent }: Watcher, refusals: readonly string[]) {
  const { baseCommit, config } = checkout.project;
  const checks: Check[] = [];
  const failures: ConfinedFailure[] = [];
  /** A shell that shows each command, and notes how it went. */
  function reporting(phase: "setup" | "verify"): Shell {
    return async (command, options) => {
      onEvent({ type: "phase_started", phase, round: 1 });
      onEvent({ type: "progress", message: `$ ${command.cmd}` });
      const refusedBefore = refusals.length;
      const result = await checkout.shell(command, options);
      if (checkout.isolation && hasFailed(result)) {
        const refused = [...new Set(refusals.slice(refusedBefore))];
        const differences = differencesFor(result, checkout.isolation, refused);
        failures.push({ check: `${phase} ${command.name}`, differences });
      }
      onEvent({ type: "phase_finished", phase, round: 1, ok: !hasFailed(result), detail: command.name });
      if (phase === "verify" && hasFailed(result))
        for (const message of await hintsOnFailure(checkout.project, result))
          onEvent({ type: "warning", message });
      const rewritten = phase === "verify" ? await checkout.undoRewrites(baseCommit) : [];
      const found = signal.aborted
        ? fail("It was stopped.", "Run it again.")
        : judge(phase, result, rewritten);
      checks.push({ name: `${phase} ${command.name}`, ...found });
      return result;
    };
  }
  const notRun = (phase: string, commands: Command[]) =>
    commands.map(({ name }) => ({
      name: `${phase} ${name}`,
      ...warn("Not run, because set-up failed.", "Mend that first."),
    }));

  const { failure } = await checkout.setUp(baseCommit, { usesCache: false, shell: reporting("setup") });
  if (failure) {
    const skipped = [
      ...notRun("setup", config.setup.slice(checks.length)),
      ...notRun("verify", config.verify.commands),
    ];
    return { checks: [...checks, ...skipped], failures };
  }
  try {
    await checkout.readyFor(baseCommit);
    for (const { name } of config.services)
      checks.push({ name: `service ${name}`, ...pass("It started, and is ready.") });
    for (const command of config.verify.commands) await reporting("verify")(command);
  } catch (error) {
    if (!(error instanceof ServiceFailure)) throw error;
    checks.push({ name: "services", ...fail(error.message, error.suggestion) });
  }
  return { checks, failures };
}

function judge(phase: string, result: CommandResult, rewritten: string[]): Finding {
  const { cmd, duration_ms, timeout_ms, on_failure } = result;
  const time = `${(duration_ms / 1000).toFixed(1)} s of its ${timeout_ms / 1000} s limit`;
  if (hasFailed(result)) {
    const tail = outputOf(result).split("\n").slice(-12).join("\n").slice(-1500);
    const how = result.timed_out ? "timed out" : howItFailed(result);
    return (on_failure === "block" ? fail : warn)(
      `\`${cmd}\` ${how} after ${time}.\n${tail}`.trim(),
      remedyFor(phase, result),
    );
  }
  const passed = `\`${cmd}\` passed in ${time}.`;
  if (duration_ms > timeout_ms / 2)
    return warn(
      passed,
      `A busy runner may need longer. Set its "timeout_ms" to ${Math.ceil(duration_ms / 20_000) * 60_000}.`,
    );
  if (rewritten.length === 0) return pass(passed);
  return warn(
    `${passed} It rewrote ${rewritten.slice(0, 5).join(", ")}.`,
    "Runs undo that. Commit what it writes, or use a form of the command that only checks.",
  );
}

function remedyFor(phase: string, result: CommandResult): string {
  if (result.timed_out)
    return `If it watches, serves or waits for input, use a form that ends. If it is only slow, set its "timeout_ms" to ${result.timeout_ms * 3}.`;
  if (result.exit_code === 127) {
    const program =
      /([^\s:]+): (?:command )?not found/.exec(outputOf(result))?.[1] ?? "the program that it calls";
    return `Install ${program} here and on the runner, or add a "setup" command that does.`;
  }
  if (result.exit_code === 126)
    return "Let the script run: git update-index --chmod=+x FILE, then commit and push.";
  if (phase === "setup") return 'It has to work in a fresh checkout. Correct it under "setup" in the config.';
  return result.on_failure === "warn"
    ? "It only warns, so runs go on. Mend it on the base, or take it out of the config."
    : 'It fails with no change made, so no run that leaves it red can succeed. Mend it on the base, add what it needs to "setup", or set its "on_failure" to "warn".';
}
