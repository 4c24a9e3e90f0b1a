import type { Command } from "../config/schema.ts";
import { runCommands } from "../gates/verify.ts";
import type { CommandResult } from "../records/gate-results.ts";
import type { Task } from "./phase.ts";

/** Runs the repository's own commands in the task's worktree. */
export function runInWorktree({ run, change }: Task, commands: Command[]): Promise<CommandResult[]> {
  const { env, redact } = run.site;
  return runCommands({
    commands,
    cwd: change.worktree.path,
    env,
    redact,
    signal: run.signal,
    onSpawn: (pid) => run.journal.watch(pid),
  });
}

export function outputOf({ stdout_excerpt, stderr_excerpt }: CommandResult): string {
  return [stdout_excerpt, stderr_excerpt]
    .map((text) => text.trim())
    .filter(Boolean)
    .join("\n");
}
