/** The branch behind an issue's one pull request. */
export const issueBranch = (issue: number) => `dangeresque/issue-${issue}`;

/** Where the work of a failed run waits for the next one. */
export const wipBranch = (issue: number) => `dangeresque/wip/issue-${issue}`;

/** Where commits are kept that people pushed to the branch of a pull request after it was closed. */
export const closedBranch = (pull: number) => `dangeresque/closed/pull-${pull}`;

export function issueOfBranch(branch: string): number | undefined {
  const number = /^dangeresque\/issue-([1-9]\d*)$/.exec(branch)?.[1];
  return number ? Number(number) : undefined;
}

/** The subject of the empty commit that tops a wip branch. A run that continues from the branch drops it. */
export const WIP_MARKER = "Keep unfinished work [skip ci]";
