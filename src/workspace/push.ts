import { setTimeout as sleep } from "node:timers/promises";
import { WIP_MARKER } from "../records/branches.ts";
import { Problem } from "../text/problem.ts";
import type { Git, Remote } from "./git.ts";
import { type Repository, remoteRef, trackBranch } from "./repository.ts";

export interface Server {
  git: Git;
  remote: Remote;
}

/** `moved`: someone else changed the ref first. `refused`: a rule of the server forbids the push. */
export type PushOutcome = { status: "pushed" | "moved" } | { status: "refused"; why: string };

const MOVED = /\((?:fetch first|non-fast-forward|stale info)\)|but expected|reference already exists/;
const REFUSED = /\[remote rejected\]|error: 40[134]|Authentication failed|could not read Username|denied/;
/** GitHub words its own passing faults as refusals too, and a rate limit is a 403. */
const PASSING =
  /rate limit|Unable to determine if workflow|Internal Server Error|commit_refs|\[remote rejected\].*\((?:failure|failed)\)/i;

/**
 * Points a ref of the server at a commit, or deletes it when the commit is "". Only a fast-forward is
 * accepted, unless `replacing` names the commit ("" for none) that the ref must still be at.
 */
export async function pushRef(
  { git, remote }: Server,
  update: { ref: string; commit: string; replacing?: string },
): Promise<PushOutcome> {
  const lease =
    update.replacing === undefined ? [] : [`--force-with-lease=${update.ref}:${update.replacing}`];
  const args = [
    "push",
    "--porcelain",
    "--no-follow-tags",
    "--no-signed",
    "--recurse-submodules=no",
    ...lease,
  ];
  for (let tries = 1; ; tries++) {
    const { code, stdout, stderr } = await git.attempt(
      [...args, "--", remote.url, `${update.commit}:${update.ref}`],
      { remote },
    );
    const said = `${stdout}\n${stderr}`.trim();
    if (code === 0) return { status: "pushed" };
    if (MOVED.test(said)) return { status: "moved" };
    if (REFUSED.test(said) && !PASSING.test(said)) return { status: "refused", why: said.slice(-1500) };
    if (tries === 5) {
      throw new Problem({
        type: "push_failed",
        message: `Could not push ${update.ref}: ${said.slice(-1000)}`,
        suggestion: "Check that this machine can reach the server, or wait until GitHub has recovered.",
      });
    }
    await sleep(250 * 2 ** tries);
  }
}

/** Fetches the base and the bot's branches, and returns their tips by branch name. With `reuse`, as they were last fetched. */
export async function fetchTips(
  repository: Repository,
  base: string,
  { reuse = false } = {},
): Promise<Map<string, string>> {
  if (!reuse) await repository.fetch([trackBranch(base), trackBranch("dangeresque/*")]);
  const refs = await repository.refs([remoteRef(base), remoteRef("dangeresque/")]);
  return new Map([...refs].map(([name, commit]) => [name.slice(remoteRef("").length), commit]));
}

/** An empty commit on top of `work`, so that CI skips it while `work` itself stays as the gates saw it. */
export async function markUnfinished(
  repository: Repository,
  work: string,
  { kept, tree }: { kept: string[]; tree?: string },
): Promise<string> {
  return repository.commit(tree ?? (await repository.describe(work)).tree, [work, ...kept], WIP_MARKER);
}

/** Whether a wip branch holds only what the bot put there. */
export async function isMarkedUnfinished(repository: Repository, tip: string): Promise<boolean> {
  const { message, parents } = await repository.describe(tip);
  return message === WIP_MARKER && parents.length === 1;
}
