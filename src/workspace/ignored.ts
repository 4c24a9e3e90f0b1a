import type { Git } from "./git.ts";

/** Those of the paths that `git add` would pass over. */
export async function ignoredPaths(git: Git, paths: string[]): Promise<string[]> {
  const { stdout } = await git.attempt(["check-ignore", "--stdin", "-z"], { input: paths.join("\0") });
  return stdout.toString().split("\0").filter(Boolean);
}
