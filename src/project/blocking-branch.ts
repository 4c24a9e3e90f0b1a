import { issueBranch, wipBranch } from "../records/branches.ts";
import { codeSpan } from "../text/fence.ts";
import { wrongCall } from "../text/problem.ts";
import { type Repository, remoteRef } from "../workspace/repository.ts";

/** Git keeps branches as files, so `dangeresque` and `dangeresque/issue-7` cannot both exist. */
export async function refuseBlockingBranch(repository: Repository, issue: number): Promise<void> {
  const refs = await repository.refs([remoteRef("dangeresque")]);
  for (const ref of refs.keys()) {
    const theirs = ref.slice(remoteRef("").length);
    const blocked = [issueBranch(issue), wipBranch(issue)].find(
      (ours) => ours.startsWith(`${theirs}/`) || theirs.startsWith(`${ours}/`),
    );
    if (!blocked) continue;
    throw wrongCall(
      `The repository has a branch named ${codeSpan(theirs)}, and beside it git cannot make ${codeSpan(blocked)}. Nothing was started.`,
      `Rename ${codeSpan(theirs)} on the repository's Branches page, or delete it.`,
    );
  }
}
