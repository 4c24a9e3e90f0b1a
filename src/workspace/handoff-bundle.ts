import { randomUUID } from "node:crypto";
import type { Git } from "./git.ts";

/** Writes the commits that `head` has and `base` lacks. Returns false if there are none. */
export async function writeBundle(
  git: Git,
  path: string,
  { head, base }: { head: string; base: string },
): Promise<boolean> {
  if (await git.isAncestor(head, base)) return false;
  // A bundle carries refs, not bare commits.
  const ref = `refs/handoff/${randomUUID()}`;
  await git.run(["update-ref", ref, head]);
  try {
    await git.run(["bundle", "create", "--quiet", path, ref, `^${base}`]);
  } finally {
    await git.attempt(["update-ref", "-d", ref]);
  }
  return true;
}

/** Takes a bundle's objects and none of its refs. Returns git's complaint if `head` is not whole afterwards. */
export async function readBundle(git: Git, path: string, head: string): Promise<string | undefined> {
  for (const args of [
    ["bundle", "unbundle", path],
    ["rev-list", "--quiet", "--objects", `${head}^{commit}`, "--not", "--all", "--"],
  ]) {
    const { code, stderr } = await git.attempt(args);
    if (code !== 0) return stderr.slice(0, 500);
  }
  return undefined;
}
