import { pushLargeFiles } from "../workspace/lfs.ts";
import type { PushOutcome } from "../workspace/push.ts";
import { pushRef } from "../workspace/push.ts";
import { stamp } from "./stamp.ts";
import type { Target } from "./target.ts";
import { serverOf } from "./target.ts";

/** The one way to a branch of the server. */
export async function pushBranch(
  target: Target,
  branch: string,
  update: { commit: string; replacing?: string },
): Promise<PushOutcome> {
  if (branch === target.project.baseBranch)
    return { status: "refused", why: `${branch} is the base branch.` };
  const server = serverOf(target);
  const why = update.commit && (await pushLargeFiles(server, update.commit));
  if (why) return { status: "refused", why };
  return pushRef(server, {
    ...update,
    ref: `refs/heads/${branch}`,
    commit: update.commit && (await stamp(target, update.commit)),
  });
}

/** Deletes a branch unless it has moved on from `tip`. */
export async function deleteBranch(target: Target, branch: string, tip: string): Promise<boolean> {
  return (await pushBranch(target, branch, { commit: "", replacing: tip })).status === "pushed";
}
