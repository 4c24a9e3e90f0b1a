import { randomUUID } from "node:crypto";
import type { Git } from "./git.ts";

/** Writes the commits that `head` has and `base` lacks. Returns false if there are none. `ref` may point at `head`. */
export async function writeBundle(
  git: Git,
  path: string,
  { head, base, ref }: { head: string; base: string; ref?: string },
): Promise<boolean> {
  const bundle = (name: string) =>
    git.run(["bundle", "create", "--quiet", path, name, `^${base}`]).then(
      () => true,
      async (error) => ((await git.isAncestor(head, base)) ? false : Promise.reject(error)),
    );
  // A bundle carries refs, not bare commits.
  if (ref && (await git.commitOf(ref)) === head) return bundle(ref);
  const passing = `refs/handoff/${randomUUID()}`;
  await git.run(["update-ref", passing, head]);
  return bundle(passing).finally(() => git.attempt(["update-ref", "-d", passing]));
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
