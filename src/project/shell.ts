import type { Command } from "../config/schema.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { blockingFailure } from "../records/gate-results.ts";
import type { Worktree } from "../workspace/worktree.ts";
import { runCommand } from "./command.ts";
import type { Project } from "./open.ts";

/** Starts one of the repository's commands in a worktree. Set-up, verify, plan checks and metrics have no other way. */
export type Shell = (command: Command) => Promise<CommandResult>;

export function shellIn(
  worktree: Worktree,
  { project, signal, onSpawn }: { project: Project; signal: AbortSignal; onSpawn?(pid: number): void },
): Shell {
  return (command) =>
    runCommand(command, { cwd: worktree.path, env: project.env, redact: project.redact, signal, onSpawn });
}

/** Runs commands in order, up to the first failing `block` command or an abort. */
export async function runInOrder<Kind extends Command>(
  shell: (command: Kind) => Promise<CommandResult>,
  commands: Kind[],
  signal: AbortSignal,
): Promise<CommandResult[]> {
  const results: CommandResult[] = [];
  for (const command of commands) {
    if (signal.aborted || blockingFailure(results)) break;
    results.push(await shell(command));
  }
  return results;
}

export function outputOf({ stdout_excerpt, stderr_excerpt }: CommandResult): string {
  return [stdout_excerpt, stderr_excerpt]
    .map((text) => text.trim())
    .filter(Boolean)
    .join("\n");
}

/** Such as "exited with 1". */
export const howItFailed = (result: CommandResult) =>
  result.timed_out ? `ran past its ${result.timeout_ms} ms` : `exited with ${result.exit_code}`;
