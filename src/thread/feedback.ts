import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { failedJobs, jobLogTail } from "../github/failed-ci.ts";
import { listReviews } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import type { Feedback } from "../records/thread.ts";
import { Problem } from "../text/problem.ts";
import { commandName } from "../triggers/command.ts";
import { trustAmong } from "../triggers/senders.ts";
import { asFeedback, isOnlyAQuestion, isOurs, makesRequest, threadsAt } from "./review-threads.ts";

const MAX_THREADS = 50;
const MAX_LOGS = 3;

interface Pull {
  number: number;
  head: { sha: string };
}

interface Sources {
  config: Config;
  pull: Pull | undefined;
  subject?: Pull;
  /** Whether a writer has said something in the pull request's conversation, which the fix may be about. */
  hasConversation: boolean;
}

/** What a `fix` has to address. A fix that CI started gets the failed jobs alone: no person asked for more. */
export async function readFeedback(
  github: GitHub,
  request: Request,
  { config, pull: own, subject, hasConversation }: Sources,
): Promise<Feedback[]> {
  const pull = own ?? subject;
  if (!pull) {
    throw nothingToFix("This issue has no open pull request to fix.", "`/stage IMPLEMENT` makes one.");
  }
  const [fromPeople, fromCi] = await Promise.all([
    Promise.all(
      [own, subject].map((each) =>
        each && request.source !== "ci"
          ? fromWriters(github, request, { pull: each, config, withFindings: each === subject })
          : [],
      ),
    ).then((lists) => lists.flat()),
    fromFailedJobs(github, pull.head.sha),
  ]);
  if (fromPeople.length + fromCi.length === 0 && !request.guidance && !hasConversation) {
    throw nothingToFix(
      "The pull request has no failed CI job, and no comment, open thread or change request from someone with write access.",
      "Say what to change: `/dangeresque fix your guidance`.",
    );
  }
  return [...fromPeople, ...fromCi];
}

const nothingToFix = (message: string, suggestion: string) =>
  new Problem({ type: "nothing_to_fix", message, suggestion });

async function fromFailedJobs(github: GitHub, sha: string): Promise<Feedback[]> {
  const jobs = (await failedJobs(github, sha)).slice(0, MAX_LOGS);
  return Promise.all(
    jobs.map(async ({ id, name }) => {
      const tail = await jobLogTail(github, id).catch(() => "(GitHub did not give the log.)");
      return { id: `job-${id}`, kind: "ci" as const, text: `Job "${name}" failed. Its log ends:\n${tail}` };
    }),
  );
}

async function fromWriters(
  github: GitHub,
  request: Request,
  { pull, config, withFindings }: { pull: Pull; config: Config; withFindings: boolean },
): Promise<Feedback[]> {
  const inTime = (time?: string) => time !== undefined && Date.parse(time) <= Date.parse(request.at);
  const [all, reviews] = await Promise.all([
    threadsAt(github, pull.number, request),
    listReviews(github, pull.number),
  ]);
  const threads = all.filter(
    ({ isResolved, said }) =>
      !isResolved ||
      said.some((comment) => makesRequest(comment, request) && commandName(comment.body) === "fix"),
  );
  const accounts = [...reviews, ...threads.flatMap(({ said }) => said)].map(({ user }) => user);
  const trusts = await trustAmong(github, accounts, config);

  // A reviewer's latest verdict replaces their earlier ones. A mere comment does not.
  const verdicts = reviews.filter((review) => inTime(review.submitted_at) && review.state !== "COMMENTED");
  const requests = [...new Map(verdicts.map((review) => [review.user?.login, review])).values()].filter(
    (review) => review.state === "CHANGES_REQUESTED" && trusts(review.user),
  );
  const heard = threads.filter(
    ({ said }) =>
      said.some((comment) => trusts(comment.user) && !isOnlyAQuestion(comment)) ||
      (withFindings && isOurs(said[0]?.user)),
  );
  if (heard.length > MAX_THREADS) {
    throw new Problem({
      type: "too_large",
      message: `The pull request has ${heard.length} open review threads. The limit is ${MAX_THREADS}.`,
      suggestion: "Resolve those that can wait, then `/dangeresque fix`.",
    });
  }

  const texts = await textsAt(github, [...requests, ...heard.flatMap(({ said }) => said)], request.at);
  const summaries = requests.flatMap(({ id, node_id, user }): Feedback[] => {
    const text = texts.get(node_id);
    return text?.trim() ? [{ id: `review-${id}`, kind: "review", text: `${user?.login}: ${text}` }] : [];
  });
  return [...summaries, ...heard.map((thread) => asFeedback(thread, trusts, texts))].filter(
    ({ text }) => text,
  );
}
