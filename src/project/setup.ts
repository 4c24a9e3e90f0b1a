import { existsSync } from "node:fs";
import { mkdir, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { SetupCommand } from "../config/schema.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import { globMatcher } from "../text/globs.ts";
import { dependencyFiles } from "../toolchains/ecosystems/index.ts";
import { changedFiles } from "../workspace/diff.ts";
import { leavesByLink } from "../workspace/plain-file.ts";
import { anyChangedSince, fileSystemTime, SetupCache } from "../workspace/setup-cache.ts";
import type { Worktree } from "../workspace/worktree.ts";
import type { Project } from "./open.ts";
import { howItFailed, packageCacheOf, type Shell } from "./shell.ts";

interface Parts {
  project: Project;
  worktree: Worktree;
  shell: Shell;
  warn(message: string): void;
}

/** Keeps what the `setup` commands install in a worktree in step with the commit that it holds. */
export class Setup {
  private readonly parts: Parts;
  private last: { commit: string; at: number } | undefined;

  constructor(parts: Parts) {
    this.parts = parts;
  }

  /** Links the shared folders and runs `setup`. What that leaves in the worktree is kept, and never committed. */
  async install(
    commit: string,
    { restore = true } = {},
  ): Promise<{ cached: number; failure?: CommandResult }> {
    const { project, worktree, shell, warn } = this.parts;
    const isBase = commit === project.trustedCommit;
    if (!isBase) await this.fillPackageCache(commit);
    await this.linkSharedFolders();
    let cached = 0;
    let failure: CommandResult | undefined;
    for (const command of project.config.setup) {
      const cache = await this.cacheOf(command, commit);
      if (restore && (await cache?.restore())) {
        cached++;
        continue;
      }
      const result = await shell(command, { access: isBase ? "base" : "write" });
      // Only what the base itself installed is stored: a branch may hold a worker's install scripts.
      if (!hasFailed(result) && restore && isBase) await cache?.store();
      if (!hasFailed(result)) continue;
      if (command.on_failure === "block") {
        failure = result;
        break;
      }
      warn(`The setup command ${codeSpan(command.name)} ${howItFailed(result)}.`);
    }
    await worktree.checkout(commit);
    worktree.kept = await worktree.untracked();
    this.last = { commit, at: await fileSystemTime(dirname(worktree.path)) };
    return { cached, failure };
  }

  /**
   * Installs again on a clean tree if what was installed may no longer be what `commit` needs: because a manifest
   * changed, or because the worker wrote into it. Returns the command that failed, if one did.
   */
  async refresh(commit: string): Promise<CommandResult | undefined> {
    const { project, worktree } = this.parts;
    const { setup } = project.config;
    if (setup.length === 0 || !this.last) return undefined;
    const isManifest = globMatcher([...dependencyFiles, ...setup.flatMap(({ cache }) => cache?.key ?? [])]);
    const files = await changedFiles(project.repository.git, this.last.commit, commit);
    const installed = worktree.kept.map((path) => join(worktree.path, path));
    if (
      this.last.at > 0 &&
      !files.some(({ path }) => isManifest(path)) &&
      !(await anyChangedSince(installed, this.last.at))
    )
      return undefined;
    worktree.kept = [];
    await worktree.clean();
    return (await this.install(commit)).failure;
  }

  /** After a failure on `commit`: installs what `base` needs in its place. True if that works, so the failure is the commit's. */
  async fallBack(base: string, commit: string): Promise<boolean> {
    const { worktree } = this.parts;
    if (base === commit) return false;
    worktree.kept = [];
    await worktree.checkout(base);
    await worktree.clean();
    const { failure } = await this.install(base);
    await worktree.checkout(commit);
    // Whatever made it fail, the next check has to install again.
    this.last = { commit: base, at: 0 };
    return !failure;
  }

  /** Confined set-up has a registry's login only on the base, so other commits install from what that downloaded. */
  private async fillPackageCache(commit: string): Promise<void> {
    const { project, worktree } = this.parts;
    const { trustedCommit, config, repository } = project;
    if (!config.isolation.enabled || !trustedCommit || existsSync(packageCacheOf(repository))) return;
    await worktree.checkout(trustedCommit);
    await this.install(trustedCommit, { restore: false });
    worktree.kept = [];
    await worktree.checkout(commit);
    await worktree.clean();
  }

  private cacheOf({ cmd, cache }: SetupCommand, commit: string) {
    const { project, worktree } = this.parts;
    return cache && SetupCache.open(project.repository, { worktree, commit, cmd, ...cache });
  }

  private async linkSharedFolders(): Promise<void> {
    const { project, worktree, warn } = this.parts;
    for (const folder of project.config.sharedDirs) {
      const source = join(project.sharedRoot, folder);
      const link = join(worktree.path, folder).replace(/\/$/, "");
      if (!link.startsWith(`${worktree.path}/`) || existsSync(link) || leavesByLink(worktree.path, link)) {
        warn(
          `${codeSpan(folder)} in \`sharedDirs\` was not linked: it must be an untracked path inside the repository.`,
        );
        continue;
      }
      await Promise.all([mkdir(source, { recursive: true }), mkdir(dirname(link), { recursive: true })]);
      await symlink(source, link);
    }
  }
}
