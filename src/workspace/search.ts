import type { Git } from "./git.ts";

/** The text files of a commit in which a word occurs. */
export async function filesHolding(git: Git, commit: string, word: string): Promise<string[]> {
  const options = ["-l", "-z", "-I", "-F", "--full-name", "--no-color", "--no-recurse-submodules"];
  const { stdout } = await git.attempt(["grep", ...options, "-e", word, commit]);
  const found = stdout.toString().split("\0").filter(Boolean);
  return found.map((entry) => entry.slice(`${commit}:`.length));
}

/** The starts of the URLs in a commit that name a port, such as `://nexus.example.net:8443`, one on each line. */
export async function addressesWithPorts(git: Git, commit: string): Promise<string> {
  const { stdout } = await git.attempt(["grep", "-hoIE", "://[^/[:space:]]+:[0-9]+", commit, "--"]);
  return stdout.toString();
}
