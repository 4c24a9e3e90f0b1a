import { loadConfig } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { filesOnGitHub } from "../github/project-files.ts";
import { RUN_WORKFLOW } from "../github/workflow-runs.ts";
import { Problem } from "../text/problem.ts";

/** Nobody asked, so nobody is told of a broken config. The next command reports it. */
export async function usableConfig(github: GitHub): Promise<Config | undefined> {
  try {
    return (await loadConfig(filesOnGitHub(github), {})).config;
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

/**
 * Whether a run workflow gives checks a concurrency group of their own. In an older one a check could displace a run
 * that waits, and its action may not know the tickets of checks and conflicts.
 */
export const takesUnaskedRuns = (workflow: string) => workflow.includes("-push-");

export async function hasCurrentWorkflow(github: GitHub): Promise<boolean> {
  return takesUnaskedRuns((await filesOnGitHub(github).read(`.github/workflows/${RUN_WORKFLOW}`)) ?? "");
}
