import { existsSync, lstatSync, statSync } from "node:fs";
import { cp, mkdir, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Project } from "../project/open.ts";
import { codeSpan } from "../text/fence.ts";
import { leavesByLink } from "../workspace/plain-file.ts";

interface Site {
  project: Project;
  root: string;
  warn(message: string): void;
}

/** Where an untracked path goes in the worktree. Undefined if the commit has something there, or the way leads out. */
function freePlace(root: string, name: string): string | undefined {
  const path = join(root, name).replace(/\/$/, "");
  if (!path.startsWith(`${root}/`) || leavesByLink(root, path)) return undefined;
  return existsSync(dirname(path)) && lstatSync(path, { throwIfNoEntry: false }) ? undefined : path;
}

export async function linkSharedFolders({ project, root, warn }: Site): Promise<void> {
  for (const name of project.config.sharedDirs) {
    const source = join(project.sharedRoot, name);
    const link = freePlace(root, name);
    if (!link) {
      warn(
        `${codeSpan(name)} in \`sharedDirs\` was not linked: it must be an untracked path inside the repository.`,
      );
    } else if (statSync(source, { throwIfNoEntry: false })?.isFile()) {
      warn(
        `${codeSpan(name)} in \`sharedDirs\` was not linked, because it is a file. List it in \`copyFiles\`.`,
      );
    } else {
      await Promise.all([mkdir(source, { recursive: true }), mkdir(dirname(link), { recursive: true })]);
      await symlink(source, link);
    }
  }
}

export async function copyListedFiles({ project, root, warn }: Site): Promise<void> {
  for (const name of project.config.copyFiles) {
    const source = join(project.sharedRoot, name);
    const copy = freePlace(root, name);
    if (!copy) {
      warn(
        `${codeSpan(name)} in \`copyFiles\` was not copied: it must be an untracked path inside the repository.`,
      );
    } else if (!existsSync(source)) {
      const place = project.repository.isCache
        ? "the repository's `shared` folder on the runner"
        : "your working copy";
      warn(`${codeSpan(name)} in \`copyFiles\` was not copied, because it is not in ${place}.`);
    } else {
      await cp(source, copy, { recursive: true, dereference: true });
    }
  }
}
