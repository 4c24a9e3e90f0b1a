import { judgeChange } from "../../agenda/index.ts";
import { getPull, issueOfPull } from "../../github/pull-feedback.ts";
import { asPull } from "../../github/pulls.ts";
import { fetchTip } from "../../project/open.ts";
import { finalComment } from "../../publish/comment.ts";
import { withStandingDoubts } from "../../publish/doubts.ts";
import { rejected } from "../../publish/handoff.ts";
import { publishReview } from "../../publish/pull-review.ts";
import { earlierFindings } from "../../publish/review-comments.ts";
import { reviewerChoice } from "../../run/engine-choice.ts";
import { codeSpan } from "../../text/fence.ts";
import { wrongCall } from "../../text/problem.ts";
import { readOwnPull } from "../../thread/own-pull.ts";
import { readThread } from "../../thread/read.ts";
import { isFromFork, pinnedIn } from "../../triggers/pinned-head.ts";
import { parseTicket } from "../../triggers/ticket.ts";
import { Git } from "../../workspace/git.ts";
import { Repository } from "../../workspace/repository.ts";
import type { JobProject } from "../job.ts";
import { liveProgress } from "../live-progress.ts";
import { refuseMissingSecret } from "../missing-secret.ts";
import { salvage } from "../salvage.ts";
import { transcriptUrl } from "../transcripts.ts";
import type { ClaimedJob, Handler } from "./handler.ts";

/** `/dangeresque review`: the gates and the panel on anyone's pull request. It pushes nothing. */
export const review: Handler = {
  async work(job) {
    const { github, issue, request, signal } = job;
    const earlier = await salvage(job, job.project);
    if (earlier) return earlier;
    const pull = await getPull(github, issue);
    if (pull?.state !== "open")
      throw wrongCall(
        "There is no open pull request to review here.",
        "Write `/dangeresque review` on an open pull request.",
      );
    const head = commitAskedAbout(job);
    if (!head)
      throw wrongCall(
        "It is not certain which commit you asked about, because the pull request moved at that moment.",
        "Look at its newest commit, then write `/dangeresque review` again.",
      );
    const project = isFromFork(pull) ? forFork(job.project) : job.project;
    const { config, repository } = project;
    if (request.options.review !== false)
      refuseMissingSecret([reviewerChoice(config, request.options).engine], job.env);
    const tip = await fetchTip(repository, pull.base.ref);
    await repository.fetch([`+${head}:refs/reviewed/${issue}`]);
    const [base] = await repository.mergeBases(tip, head);
    if (!base)
      throw wrongCall(
        `The pull request has no commit in common with ${codeSpan(pull.base.ref)}.`,
        "Rebase it onto that branch.",
      );
    const told = await readThread(github, request, { config, subject: pull });
    const own = await ownPullOf(job, pull);
    const raised = own ? [] : await earlierFindings(github, issue);
    const standing = `\n\nEarlier reviews raised the findings below. Raise again, under the same title, each that still stands.\n${raised.map(({ path, title }) => `- ${path ?? ""} ${title}`).join("\n")}`;
    const thread = { ...told, pull: own, body: told.body + (raised.length > 0 ? standing : "") };
    const progress = liveProgress({ ...job, mayComment: false });
    const given = { base, head, mode: "REVIEW", review: true };
    const run = await judgeChange(
      { project, request, thread, signal, onEvent: progress.onEvent },
      given,
    ).finally(progress.close);
    await repository.deleteRefs([`refs/reviewed/${issue}`]);
    return { runs: [run] };
  },

  async publish(job, { runs }) {
    const [run] = runs;
    const pinned = commitAskedAbout(job);
    const head = run?.record.bot.head_commit;
    if (runs.length !== 1 || !run || (head && pinned && head !== pinned))
      throw rejected("it is not a review of the commit that was asked for.");
    const record = withStandingDoubts(run.record, await ownPullOf(job, await getPull(job.github, job.issue)));
    const { publication, shown } = await publishReview(
      { ...job, runs: [{ ...run, record }], keepRecords: job.project.reports === "repository" },
      record,
    );
    return {
      comment: finalComment({
        records: [shown],
        publication,
        runUrl: job.runUrl,
        transcriptUrl: transcriptUrl(job),
      }),
    };
  },
};

function commitAskedAbout({ ticket, live }: ClaimedJob): string | undefined {
  const origin = parseTicket(ticket);
  return origin?.source === "push" ? origin.sha : pinnedIn(live?.body);
}

/** What earlier runs left on the pull request, if it is one of the bot's. */
async function ownPullOf(
  { github, request, project }: ClaimedJob,
  pull: Awaited<ReturnType<typeof getPull>>,
) {
  if (!pull || !issueOfPull(pull)) return undefined;
  return readOwnPull(github, asPull(pull), { request, config: project.config });
}

/** A fork's code gets no cache, no shared folder and nothing that the config opens on purpose. Without isolation it is not run. */
export function forFork(project: JobProject): JobProject {
  const { config, repository } = project;
  const { enabled, network } = config.isolation;
  const { git, state, remote } = repository;
  return {
    ...project,
    isForeign: true,
    trustedCommit: undefined,
    // A fork's `.lfsconfig` could name any server.
    repository: new Repository({
      git: Git.own(git.cwd, { ...git.env, GIT_LFS_SKIP_SMUDGE: "1" }),
      state,
      remote,
      isCache: true,
    }),
    config: {
      ...config,
      sharedDirs: [],
      copyFiles: [],
      setup: enabled ? config.setup.map((command) => ({ ...command, cache: undefined })) : [],
      isolation: {
        enabled,
        network: network.filter((entry) => !/^[~/]/.test(entry)),
        read: [],
        write: [],
        env: [],
      },
    },
  };
}
