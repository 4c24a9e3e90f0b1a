import { getIssue } from "../../github/issues.ts";
import { getPull } from "../../github/pull-feedback.ts";
import { fetchTip } from "../../project/open.ts";
import { wrongCall } from "../../text/problem.ts";
import { isFromFork } from "../../triggers/pinned-head.ts";
import type { ClaimedJob } from "./handler.ts";

/** Where a request's "issue" is a person's pull request, their branch is the base. The config and rules stay the repository's. */
export async function onTheirBranch<Kind extends Omit<ClaimedJob, "request">>(job: Kind) {
  const { github, issue, project } = job;
  const pull = (await getIssue(github, issue))?.pull_request ? await getPull(github, issue) : undefined;
  if (!pull) return { ...job, subject: undefined };
  if (isFromFork(pull))
    throw wrongCall(
      "This pull request is from a fork, so no pull request can be opened against its branch here.",
      "`/dangeresque review` works on it. For changes, ask its author.",
    );
  const baseBranch = pull.head.ref;
  const latestBase = () => fetchTip(project.repository, baseBranch);
  const config = { ...project.config, closeIssue: false, requireInvestigation: false };
  return {
    ...job,
    subject: pull,
    project: { ...project, config, baseBranch, latestBase, baseCommit: await latestBase() },
  };
}
