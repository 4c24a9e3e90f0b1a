import type { Command } from "../config/schema.ts";
import { runCommand } from "../gates/verify.ts";
import type { CommandResult } from "../records/gate-results.ts";
import type { Worktree } from "../workspace/worktree.ts";
import type { Site } from "./site.ts";

/** Starts one of the repository's commands in a worktree. Set-up, verify, plan checks and metrics have no other way. */
export type Shell = (command: Command) => Promise<CommandResult>;

export function shellIn(
  worktree: Worktree,
  { site, signal, onSpawn }: { site: Site; signal: AbortSignal; onSpawn?(pid: number): void },
): Shell {
  return (command) =>
    runCommand(command, { cwd: worktree.path, env: site.env, redact: site.redact, signal, onSpawn });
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
