import { join } from "node:path";
import type { Command } from "../config/schema.ts";
import type { Access, Isolation } from "../isolation/index.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { noteGroup } from "../workspace/pool.ts";
import { PrivateGit } from "../workspace/private-git.ts";
import { removeTree } from "../workspace/remove.ts";
import type { Repository } from "../workspace/repository.ts";
import type { Worktree } from "../workspace/worktree.ts";
import type { Surroundings } from "./command.ts";
import { runCommand } from "./command.ts";
import { homeOf } from "./home.ts";
import type { Project } from "./open.ts";

/** Starts one of the repository's commands in a worktree. Set-up, verify, plan checks and metrics have no other way. */
export type Shell = (
  command: Command,
  options?: { access?: Access } & Pick<Surroundings, "onOutput">,
) => Promise<CommandResult>;

export interface Watcher {
  signal: AbortSignal;
  warn(message: string): void;
  onRefused(host: string): void;
}

/** The means to run code in a worktree. It throws if the config asks for isolation and that cannot start. */
export async function shellIn(
  project: Project,
  worktree: Worktree,
  watcher: Watcher,
): Promise<{ shell: Shell; isolation?: Isolation }> {
  const { signal } = watcher;
  const onSpawn = (pid: number) => noteGroup(worktree.path, pid);
  const around = { cwd: worktree.path, env: project.env, redact: project.redact, signal, onSpawn };
  if (project.isForeign) worktree.submodulesOf = project.baseCommit;
  if (!project.config.isolation.enabled)
    return { shell: (command, { onOutput } = {}) => runCommand(command, { ...around, onOutput }) };

  const isolation = await isolate(project, worktree, watcher);
  const shell: Shell = async (command, { access = "write", onOutput } = {}) => {
    const result = await isolation.within({ access }, ({ launcher }) =>
      runCommand(command, { ...around, launcher, onOutput }),
    );
    const hint = hasFailed(result) && isolation.hintFor(outputOf(result));
    if (hint) watcher.warn(hint);
    return result;
  };
  return { shell, isolation };
}

async function isolate(project: Project, worktree: Worktree, { onRefused }: Watcher): Promise<Isolation> {
  const { repository, config, env, sharedRoot } = project;
  const folder = `${worktree.path}.sandbox`;
  await removeTree(folder);
  const git = new PrivateGit(repository, worktree, join(folder, "git"));
  worktree.submodulesOf = project.baseCommit;
  const isolation = new (await import("../isolation/index.ts")).Isolation({
    ...{ env, folder, onRefused },
    settings: config.isolation,
    cwd: worktree.path,
    hidden: [homeOf(env), repository.git.cwd],
    packageCache: project.isForeign ? join(folder, "no-cache") : packageCacheOf(repository),
    openings: async (access) => [
      ...(await git.open(access !== "read")),
      // Every issue's runs share these.
      ...config.sharedDirs
        .map((name) => ({ path: join(sharedRoot, name), writable: access === "base" }))
        .filter(({ path }) => path.startsWith(`${sharedRoot}/`)),
    ],
    afterwards: () => worktree.disarmNestedRepositories(),
  });
  await isolation.check();
  return isolation;
}

export const packageCacheOf = ({ state }: Repository) => join(state, "package-cache");

export function outputOf({ stdout_excerpt, stderr_excerpt }: CommandResult): string {
  return [stdout_excerpt, stderr_excerpt]
    .map((text) => text.trim())
    .filter(Boolean)
    .join("\n");
}

/** Such as "exited with 1". */
export const howItFailed = (result: CommandResult) =>
  result.timed_out
    ? `ran past its ${result.timeout_ms} ms`
    : `exited with ${result.exit_code}${result.tests_failed ? ", but tests failed" : ""}`;
