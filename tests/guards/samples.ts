import { createHash } from "node:crypto";
import { resolve } from "node:path";
import { configSchema } from "../../src/config/schema.ts";
import { guardCommand, loadGuards } from "../../src/guards/index.ts";

/** Secret-looking text is made at run time, so that scanners find none in this repository. */
export const randomText = (length: number, seed = "seed") =>
  createHash("shake256", { outputLength: 2 * length })
    .update(seed)
    .digest("base64")
    .replace(/\W/g, "")
    .slice(0, length);

export const fakeToken = () => `ghp_${randomText(36)}`;

/** The guards of a repository with these files in .dangeresque/guards. */
export const guardsOf = (files: Record<string, string> = {}) =>
  loadGuards({
    list: async (folder) => Object.keys(files).map((name) => `${folder}/${name}`),
    read: async (path) => files[path.replace(".dangeresque/guards/", "")],
  });

export async function hookFor(
  folder: string,
  worktree: string,
  files: Record<string, string> = {},
  hook = resolve("dist/guard-hook.mjs"),
) {
  const { testPaths } = configSchema.parse({});
  return guardCommand({ guards: await guardsOf(files), hook, folder, worktree, testPaths });
}
