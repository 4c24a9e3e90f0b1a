import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { answerQuestion } from "../../agenda/question.ts";
import { getPull, issueOfPull } from "../../github/pull-feedback.ts";
import { listReviewComments, replyInThreads } from "../../github/reviews.ts";
import { fetchTip } from "../../project/open.ts";
import { answerComment } from "../../publish/answer.ts";
import { tag } from "../../publish/comment.ts";
import { rejected } from "../../publish/handoff.ts";
import { publishRuns } from "../../publish/index.ts";
import { workerChoice } from "../../run/engine-choice.ts";
import type { AskedAbout } from "../../strategies/answering.ts";
import { wrongCall } from "../../text/problem.ts";
import { readThread } from "../../thread/read.ts";
import { TOLD_IN_THREAD } from "../../triggers/notice.ts";
import { isFromFork, pinnedIn } from "../../triggers/pinned-head.ts";
import { parseTicket } from "../../triggers/ticket.ts";
import { pullRecords } from "../../workspace/record-refs.ts";
import { liveProgress } from "../live-progress.ts";
import { refuseMissingSecret } from "../missing-secret.ts";
import { salvage } from "../salvage.ts";
import { transcriptUrl } from "../transcripts.ts";
import type { ClaimedJob, Handler } from "./handler.ts";
import { forFork } from "./review.ts";

type Pull = NonNullable<Awaited<ReturnType<typeof getPull>>>;

/** A question, on an issue, a pull request or a review thread. Only the answer's words leave the runner. */
export const ask: Handler = {
  async work(job) {
    const { github, request, signal } = job;
    const { repository, store } = job.project;
    await pullRecords({ git: repository.git, store });
    const earlier = await salvage(job, job.project);
    if (earlier) return earlier;
    if (job.live && job.live.state !== "queued")
      throw wrongCall(
        "This question was taken up before, and this runner has no answer to it.",
        "Ask again.",
      );

    const pull = await getPull(github, job.issue);
    const project = pull && isFromFork(pull) ? forFork(job.project) : job.project;
    const { config } = project;
    refuseMissingSecret([workerChoice(config, request.options).engine], job.env);
    const issue = pull && issueOfPull(pull);
    const imageFolder = await mkdtemp(join(job.env.RUNNER_TEMP ?? tmpdir(), "dangeresque-images-"));
    const progress = liveProgress({ ...job, mayComment: job.mayComment && !pull });
    try {
      const about = pull && (await fetchPull({ ...job, project }, pull));
      const onIssue = { ...request, issue: issue ?? job.issue };
      const thread = {
        ...(await readThread(github, onIssue, { config, imageFolder, subject: pull })),
        number: job.issue,
      };
      const asked = { project, request, thread, signal, onEvent: progress.onEvent };
      return { runs: [await answerQuestion(asked, { pull: about, issue })] };
    } finally {
      await Promise.all([progress.close(), rm(imageFolder, { recursive: true, force: true })]);
      if (pull) await repository.deleteRefs([keptAs(pull)]);
    }
  },

  async publish(job, { runs }) {
    const record = runs[0]?.record;
    if (runs.length !== 1 || !record || record.bot.head_commit || record.bot.answers.length > 0)
      throw rejected("it is not what a question leaves.");
    const keepRecords = job.project.reports === "repository";
    const publication = await publishRuns({ ...job, runs, keepRecords, title: "", allow: [] });
    const comment = answerComment(record, publication, job.runUrl, transcriptUrl(job));
    const threadUrl = await replyInThread(job, job.redact(comment));
    if (!threadUrl || record.result === "failure") return { comment };
    return { comment: `${tag("ASK")} Answered in [the thread](${threadUrl}).\n\n${TOLD_IN_THREAD}` };
  },
};

const keptAs = (pull: Pull) => `refs/asked/${pull.number}`;

async function fetchPull({ project: { repository }, live }: ClaimedJob, pull: Pull): Promise<AskedAbout> {
  // Of a fork, only the commit that the writer can have seen is run.
  const head = pinnedIn(live?.body) ?? (isFromFork(pull) ? undefined : pull.head.sha);
  if (!head)
    throw wrongCall(
      "It is not certain which commit you asked about, because the pull request moved at that moment.",
      "Look at its newest commit, then ask again.",
    );
  await repository.fetch([`+${head}:${keptAs(pull)}`]);
  // Once it is merged, the base's tip holds the change itself.
  if (pull.state !== "open") await repository.fetch([pull.base.sha]);
  const tip = pull.state === "open" ? await fetchTip(repository, pull.base.ref) : pull.base.sha;
  const [base = tip] = await repository.mergeBases(tip, head);
  return { number: pull.number, base, head };
}

/** Replies once in the review thread where the question was asked, if it was, and gives that thread's address. */
async function replyInThread({ github, ticket: id }: ClaimedJob, text: string): Promise<string | undefined> {
  const ticket = parseTicket(id);
  if (ticket?.source !== "inline") return undefined;
  const comments = await listReviewComments(github, ticket.pull);
  const question = comments.find((comment) => comment.id === ticket.comment);
  const first = comments.find((comment) => comment.id === (question?.in_reply_to_id ?? question?.id));
  if (!question || !first) return undefined;
  const replies = new Map([[String(first.id), text]]);
  await replyInThreads(github, { pull: ticket.pull, marker: `<!-- dangeresque answer=${id} -->`, replies });
  return question.html_url;
}
