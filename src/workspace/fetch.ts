import { setTimeout as sleep } from "node:timers/promises";
import type { Git, Remote } from "./git.ts";

const PASSING_FAULT =
  /(?:error:|HTTP) (?:5\d\d|429)|rate limit|RPC failed|early EOF|hung up|reset by peer|Empty reply|\.lock'|cannot lock/;

interface Fetch {
  remote: Remote;
  refspecs: string[];
  prune?: boolean;
  depth?: number;
  /** A ref that the server lacks is no failure. */
  mayBeMissing?: boolean;
  beforeRetry?(said: string): Promise<void>;
}

/** Fetches, and tries again after a passing fault. Returns the end of what git said if it still fails. */
export async function fetchRefs(
  git: Git,
  { remote, refspecs, prune, depth, mayBeMissing, beforeRetry }: Fetch,
): Promise<{ why: string } | undefined> {
  const args = ["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head"];
  if (prune) args.push("--prune");
  if (depth) args.push(`--depth=${depth}`);
  for (let tries = 1; ; tries++) {
    const { code, stderr } = await git.attempt([...args, "--", remote.url, ...refspecs], { remote });
    if (code === 0 || (mayBeMissing && stderr.includes("couldn't find remote ref"))) return undefined;
    if (tries === 4 || !PASSING_FAULT.test(stderr)) return { why: stderr.slice(-1000) };
    await sleep(250 * 2 ** tries);
    await beforeRetry?.(stderr);
  }
}
