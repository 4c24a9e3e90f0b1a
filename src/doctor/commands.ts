import type { Command } from "../config/schema.ts";
import type { Project } from "../project/open.ts";
import { Setup } from "../project/setup.ts";
import type { Shell } from "../project/shell.ts";
import { howItFailed, outputOf, shellIn } from "../project/shell.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import type { RunEvent } from "../run/log.ts";
import { leaseWorktree, releaseWorktree } from "../workspace/pool.ts";
import { type Check, type Finding, fail, pass, warn } from "./checks.ts";

export interface Watcher {
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
}

/** Runs set-up and verify on the base as a run would, but with no cache, so that the times are the worst. */
export async function tryCommands(project: Project, { signal, onEvent }: Watcher): Promise<Check[]> {
  const { repository, baseCommit, baseBranch } = project;
  const { setup, verify } = project.config;
  const worktree = await leaseWorktree(repository, baseCommit);
  const checks: Check[] = [];
  const tried =
    (phase: "setup" | "verify", shell: Shell): Shell =>
    async (command, options) => {
      onEvent({ type: "phase_started", phase, round: 1 });
      onEvent({ type: "progress", message: `$ ${command.cmd}` });
      const result = await shell(command, options);
      onEvent({ type: "phase_finished", phase, round: 1, ok: !hasFailed(result), detail: command.name });
      const rewritten = phase === "verify" ? await worktree.modified() : [];
      if (rewritten.length > 0) await worktree.checkout(baseCommit);
      const found = signal.aborted
        ? fail("It was stopped.", "Run it again.")
        : judge(phase, result, rewritten);
      checks.push({ name: `${phase} ${command.name}`, ...found });
      return result;
    };
  const notRun = (phase: string, commands: Command[]) =>
    checks.push(
      ...commands.map(({ name }) => ({
        name: `${phase} ${name}`,
        ...warn("Not run, because set-up failed.", "Mend that first."),
      })),
    );

  try {
    const refused = new Set<string>();
    const tell = (message: string) => onEvent({ type: "warning", message });
    const { shell } = await shellIn(project, worktree, {
      signal,
      warn: tell,
      onRefused: (host) => refused.add(host),
    });
    onEvent({ type: "progress", message: `in a worktree of ${baseBranch} at ${baseCommit.slice(0, 7)}` });
    const installer = new Setup({
      project,
      worktree,
      shell: tried("setup", shell),
      warn: tell,
    });
    const { failure } = await installer.install(baseCommit, { restore: false });
    notRun("setup", setup.slice(checks.length));
    if (failure) notRun("verify", verify.commands);
    else for (const command of verify.commands) await tried("verify", shell)(command);
    if (refused.size > 0)
      checks.push({
        name: "network",
        ...warn(
          `Isolation refused ${[...refused].join(", ")}.`,
          `If they are needed: "isolation": {"network": ${JSON.stringify([...refused])}}`,
        ),
      });
  } finally {
    await releaseWorktree(worktree.path);
  }
  if (verify.commands.length > 0) return checks;
  const none = warn(
    "There is no verify command, so no change is tested.",
    'Add one, such as "verify": {"commands": [{"name": "test", "cmd": "make test"}]}.',
  );
  return [...checks, { name: "verify", ...none }];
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
    : 'It fails with no change made, so every run would fail. Mend it on the base, add what it needs to "setup", or set its "on_failure" to "warn".';
}
