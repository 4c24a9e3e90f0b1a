import { mkdir, readdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { GitSetting } from "../processes/git-state.ts";
import { isAlive, ownerOf, ownerSchema } from "../processes/owner.ts";
import { asConfigFile, IN_OWN_REPOSITORIES } from "./git-settings.ts";
import { namesIn, readState, writeState } from "./state-files.ts";

/** Replaces a file that another process's git may be reading. It may hold a login, so only its owner can. */
export async function replaceFile(path: string, text: string): Promise<void> {
  await rm(`${path}.new`, { force: true });
  await writeFile(`${path}.new`, text, { mode: 0o600 });
  await rename(`${path}.new`, path);
}

/**
 * Makes a bare repository of ours, or puts its frame back in order. Unlike `git init`, this takes no lock that a killed
 * git could have left, and nothing from the caller's settings or from what an earlier run's commands configured.
 */
export async function layOutBare(folder: string, settings: GitSetting[]): Promise<void> {
  for (const name of ["objects/info", "objects/pack", "refs"])
    await mkdir(join(folder, name), { recursive: true });
  const hasExtensions = settings.some(({ key }) => key.startsWith("extensions."));
  const frame = [
    { key: "core.repositoryFormatVersion", value: hasExtensions ? "1" : "0" },
    { key: "core.bare", value: "true" },
  ];
  await replaceFile(join(folder, "HEAD"), "ref: refs/heads/dangeresque/none\n");
  await replaceFile(join(folder, "config"), asConfigFile([...frame, ...settings, ...IN_OWN_REPOSITORIES]));
  for (const name of ["hooks", "info"]) await rm(join(folder, name), { recursive: true, force: true });
}

/** Notes that this process uses the repositories under `state`. Says whether it is the only live one that does. */
export async function enterAlone(state: string): Promise<boolean> {
  const folder = join(state, "users");
  const self = ownerOf(process.pid);
  const ownName = `${self.host}-${self.pid}.json`;
  let isAlone = true;
  for (const name of namesIn(folder).filter((each) => each !== ownName)) {
    const user = readState(join(folder, name), ownerSchema);
    if (user && isAlive(user)) isAlone = false;
    else await rm(join(folder, name), { force: true });
  }
  writeState(join(folder, ownName), self);
  return isAlone;
}

/** Only for a repository in which no git can be running. */
export async function removeLocks(folder: string): Promise<void> {
  const refs = await readdir(join(folder, "refs"), { recursive: true }).catch(() => []);
  const names = [...namesIn(folder), ...refs.map((name) => join("refs", name))];
  for (const name of names.filter((each) => each.endsWith(".lock")))
    await rm(join(folder, name), { recursive: true, force: true });
}
