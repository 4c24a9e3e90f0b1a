import { openPullOf } from "../../github/pull-feedback.ts";
import { fetchTip } from "../../project/open.ts";
import { tag } from "../../publish/comment.ts";
import { carriedIn } from "../../publish/hidden.ts";
import { issueBranch } from "../../records/branches.ts";
import { wrongCall } from "../../text/problem.ts";
import { salvage } from "../salvage.ts";
import type { Handler } from "./handler.ts";
import { onTheirBranch } from "./on-pull.ts";
import { run } from "./run.ts";

/** `/dangeresque update`: a run in the pull request's own mode, whose work is to merge the base in. */
export const update: Handler = {
  async work(job) {
    const earlier = await salvage(job, job.project);
    if (earlier) return earlier;
    const pull = await openPullOf(job.github, job.issue);
    if (!pull)
      throw wrongCall(
        "The bot has no open pull request here, so there is nothing to update.",
        "`/stage IMPLEMENT` opens one. A person's own branch is theirs to update.",
      );
    const { repository, baseCommit, modes } = (await onTheirBranch(job)).project;
    const tip = await fetchTip(repository, issueBranch(job.issue));
    if (await repository.git.isAncestor(baseCommit, tip)) return {};

    const mode = carriedIn(pull.body ?? "")?.modes.findLast((name) => modes.get(name)?.changesCode);
    return run.work({ ...job, request: { ...job.request, mode } });
  },

  async publish(job, handoff) {
    if (handoff.runs.length > 0 && run.publish) return run.publish(job, handoff);
    return {
      comment: `${tag("update")} The branch already holds the latest base, so nothing was run.\n\n**Next:** \`/dangeresque review\` on the pull request checks it again.`,
    };
  },
};
