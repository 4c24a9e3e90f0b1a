import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, stat, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { SetupCommand } from "../config/schema.ts";
import { hasFailed } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import { globMatcher } from "../text/globs.ts";
import { plural } from "../text/plural.ts";
import { changedFiles } from "../workspace/diff.ts";
import { anyChangedSince, SetupCache } from "../workspace/setup-cache.ts";
import { outputOf, runInWorktree } from "./commands.ts";
import type { PhaseResult, Task } from "./phase.ts";

const MANIFESTS = [
  "**/{package.json,package-lock.json,npm-shrinkwrap.json,pnpm-lock.yaml,pyproject.toml,requirements*.txt,go.mod,go.sum,Cargo.toml,Gemfile,composer.json}",
  "**/*.lock",
];

export const needsSetup = ({ run: { config } }: Task) => config.setup.length + config.sharedDirs.length > 0;

/** Links the shared folders and runs `setup`. What that leaves in the worktree is kept, and never committed. */
export async function setUp(task: Task): Promise<PhaseResult> {
  const { run, change, attempt } = task;
  const { worktree } = change;
  await linkSharedFolders(task);
  let cached = 0;
  for (const command of run.config.setup) {
    const cache =
      command.cache &&
      (await SetupCache.open(run.site.repository, {
        worktree,
        commit: change.head,
        cmd: command.cmd,
        ...command.cache,
      }));
    if (await cache?.restore()) cached++;
    else if (await succeeds(task, command)) {
      // Only what the base itself installed is stored: a branch may hold a worker's install scripts.
      if (change.head === run.site.baseCommit) await cache?.store();
    } else if (command.on_failure === "block") break;
  }
  await worktree.checkout(change.head);
  worktree.kept = await worktree.untracked();
  const stamp = join(run.scratch, randomUUID());
  await writeFile(stamp, "now");
  task.setUpAt = (await stat(stamp)).ctimeMs;
  task.setUpOn = change.head;
  return {
    ok: !attempt.stop,
    detail: `${plural(run.config.setup.length, "command")}, ${cached} from the cache`,
  };
}

async function succeeds(task: Task, command: SetupCommand): Promise<boolean> {
  const [result] = await runInWorktree(task, [command]);
  if (!result || !hasFailed(result)) return result !== undefined;
  const how = result.timed_out ? `ran past its ${command.timeout_ms} ms` : `exited with ${result.exit_code}`;
  const message = `The setup command ${codeSpan(command.name)} ${how}.`;
  if (command.on_failure === "warn") task.run.journal.warn(message);
  else {
    const suggestion = "Make it work on this machine, or change `setup` in the config, then retry.";
    task.attempt.stop = {
      category: "environment",
      problem: {
        type: "setup_failed",
        message: `${message}\n${outputOf(result).slice(-1500)}`.trim(),
        suggestion,
      },
    };
  }
  return false;
}

async function linkSharedFolders({ run, change }: Task): Promise<void> {
  for (const folder of run.config.sharedDirs) {
    const source = join(run.site.sharedRoot, folder);
    const link = join(change.worktree.path, folder).replace(/\/$/, "");
    if (!link.startsWith(`${change.worktree.path}/`) || existsSync(link)) {
      run.journal.warn(
        `${codeSpan(folder)} in \`sharedDirs\` was not linked: it must be an untracked path inside the repository.`,
      );
      continue;
    }
    await Promise.all([mkdir(source, { recursive: true }), mkdir(dirname(link), { recursive: true })]);
    await symlink(source, link);
  }
}

/**
 * Runs setup again on a clean tree if the dependencies that it installed may no longer be those of the checked-out
 * commit: because a manifest changed, or because the worker wrote into what was installed.
 */
export async function refreshSetup(task: Task): Promise<void> {
  const { run, change } = task;
  const { worktree } = change;
  if (run.config.setup.length === 0 || !task.setUpOn) return;
  const isManifest = globMatcher([
    ...MANIFESTS,
    ...run.config.setup.flatMap(({ cache }) => cache?.key ?? []),
  ]);
  const files = await changedFiles(run.site.repository.git, task.setUpOn, change.head);
  const installed = worktree.kept.map((path) => join(worktree.path, path));
  if (!files.some(({ path }) => isManifest(path)) && !(await anyChangedSince(installed, task.setUpAt)))
    return;
  worktree.kept = [];
  await worktree.clean();
  await setUp(task);
}
