import { isDeepStrictEqual } from "node:util";
import type { Config, SetupCommand } from "../config/schema.ts";
import type { Project } from "../project/open.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import { globMatcher } from "../text/globs.ts";
import { stepsOf } from "../text/shell.ts";
import { dependencyFiles, fromEcosystems } from "../toolchains/ecosystems/index.ts";
import { ANY_FILE, installInputs } from "../toolchains/ecosystems/install-inputs.ts";
import { filesAt, pathsAt, readAt } from "../workspace/commit-files.ts";
import { changedFiles } from "../workspace/diff.ts";
import { howItFailed, type Shell } from "./command.ts";
import { hintsOnFailure } from "./failure-hints.ts";
import { copyListedFiles, linkSharedFolders } from "./outside-files.ts";
import { SetupCache } from "./setup-cache.ts";

const SKIMMED = fromEcosystems(({ install }) => install?.skims);

/** Where the `setup` commands run: in the folder `root`, which holds `commit`. */
interface Site {
  project: Project;
  root: string;
  commit: string;
  shell: Shell;
  warn(message: string): void;
}

export interface SetupResult {
  /** How many commands were restored from the cache. */
  cached: number;
  /** The blocking command that failed, if one did. */
  failure?: CommandResult;
}

/** Whether a fresh worktree gets anything besides its commit's files. */
export const hasSetup = ({ setup, sharedDirs, copyFiles }: Config) =>
  setup.length + sharedDirs.length + copyFiles.length > 0;

/** Brings in `sharedDirs` and `copyFiles`, and runs the `setup` commands. */
export async function runSetup(site: Site, { usesCache }: { usesCache: boolean }): Promise<SetupResult> {
  const { project, commit, shell, warn } = site;
  const isTrusted = commit === project.trustedCommit;
  await linkSharedFolders(site);
  await copyListedFiles(site);
  let cached = 0;
  for (const command of project.config.setup) {
    const cache = await cacheOf(site, command);
    if (usesCache && (await cache?.restore())) {
      cached += 1;
      continue;
    }
    const result = await shell(command, { access: isTrusted ? "base" : "write" });
    if (stepsOf(command.cmd).some(({ operator }) => operator === "&") && !/\bwait\b/.test(command.cmd)) {
      warn(
        `What the setup command ${codeSpan(command.name)} starts in the background ends with it. List a server under \`services\`, and it stays.`,
      );
    }
    if (hasFailed(result)) for (const hint of await hintsOnFailure(project, result)) warn(hint);
    if (!hasFailed(result)) {
      // Any other commit may hold install scripts that nobody has reviewed.
      if (usesCache && isTrusted) await cache?.store();
    } else if (command.on_failure === "block") {
      return { cached, failure: result };
    } else {
      warn(`The setup command ${codeSpan(command.name)} ${howItFailed(result)}.`);
    }
  }
  return { cached };
}

/** Globs for the files that a command reads, besides the lists of dependencies. A cache's key is taken at its word for steps that we do not know. */
async function inputsOf({ repository: { git } }: Project, { cmd, cache }: SetupCommand, commit: string) {
  const { inputs, hasUnknownStep } = await installInputs(cmd, {
    read: filesAt(git, commit).read,
    paths: () => pathsAt(git, commit),
  });
  return hasUnknownStep && !cache ? [ANY_FILE] : inputs;
}

async function cacheOf(
  { project, root, commit }: Site,
  command: SetupCommand,
): Promise<SetupCache | undefined> {
  if (!command.cache) return undefined;
  const alsoReads = await inputsOf(project, command, commit);
  // It runs the project's own code, which can read and write anywhere.
  if (alsoReads.includes(ANY_FILE)) return undefined;
  const isConfined = project.config.isolation.enabled;
  return SetupCache.open(project.repository, {
    ...command.cache,
    root,
    commit,
    cmd: command.cmd,
    alsoReads,
    isConfined,
  });
}

/** Whether `setup` could make anything else from one commit than from the other. With `onlyDependencies`, generated files do not count. */
export async function setupDiffers(
  project: Project,
  { from, to, onlyDependencies }: { from: string; to: string; onlyDependencies?: boolean },
): Promise<boolean> {
  const { setup } = project.config;
  if (setup.length === 0 || from === to) return false;
  const globs = [...dependencyFiles, ...setup.flatMap(({ cache }) => cache?.key ?? [])];
  if (!onlyDependencies) for (const command of setup) globs.push(...(await inputsOf(project, command, to)));
  const skimmed = SKIMMED.filter(({ files }) => globs.includes(files));
  const isReadWhole = globMatcher(globs.filter((glob) => !skimmed.some(({ files }) => files === glob)));
  const { git } = project.repository;
  for (const file of await changedFiles(git, from, to)) {
    const paths = [file.path, file.from ?? file.path];
    if (paths.some(isReadWhole)) return true;
    const wanted = skimmed.find(({ files }) => paths.some(globMatcher([files])))?.lines;
    if (!wanted) continue;
    if (file.status !== "modified") return true;
    const linesAt = async (commit: string) =>
      (await readAt(git, commit, file.path))?.split("\n").filter((line) => wanted.test(line));
    if (!isDeepStrictEqual(await linesAt(from), await linesAt(to))) return true;
  }
  return false;
}
