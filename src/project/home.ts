import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Environment } from "../config/environment.ts";

/** Where clones, worktrees, transcripts and a runner's records live. */
export function homeOf(env: Environment): string {
  if (env.DANGERESQUE_HOME) return resolve(env.DANGERESQUE_HOME);
  return join(env.XDG_STATE_HOME || join(env.HOME || homedir(), ".local", "state"), "dangeresque");
}
