import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { failedJobs, jobLogTail } from "../github/failed-ci.ts";
import { listReviews, type ReviewThread, reviewThreads } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import type { Feedback } from "../records/thread.ts";
import { Problem } from "../text/problem.ts";
import type { Account } from "../triggers/senders.ts";
import { trustAmong } from "../triggers/senders.ts";

const MAX_THREADS = 50;
const MAX_LOGS = 3;

interface Pull {
  number: number;
  head: { sha: string };
}

/** What a `fix` has to address. A fix that CI started gets the failed jobs alone: no person asked for more. */
export async function readFeedback(
  github: GitHub,
  request: Request,
  { config, pull: own, subject }: { config: Config; pull: Pull | undefined; subject?: Pull },
): Promise<Feedback[]> {
  const pull = own ?? subject;
  if (!pull) {
    throw nothingToFix("This issue has no open pull request to fix.", "`/stage IMPLEMENT` makes one.");
  }
  const [fromPeople, fromCi] = await Promise.all([
    Promise.all(
      [own, subject].map((each) =>
        each && request.source !== "ci"
          ? fromWriters(github, { pull: each, config, at: request.at, withFindings: each === subject })
          : [],
      ),
    ).then((lists) => lists.flat()),
    fromFailedJobs(github, pull.head.sha),
  ]);
  if (fromPeople.length + fromCi.length === 0 && !request.guidance) {
    throw nothingToFix(
      "The pull request has no failed CI job, and no open thread or change request from someone with write access.",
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

const isOurs = (user: Account | null | undefined) => user?.type === "Bot" && user.login === "github-actions";

const asRest = (comment: ReviewThread["comments"]["nodes"][number]) => ({
  ...comment,
  node_id: comment.id,
  created_at: comment.createdAt,
  updated_at: comment.updatedAt,
  user: comment.author && { login: comment.author.login, type: comment.author.__typename },
});

async function fromWriters(
  github: GitHub,
  { pull, config, at, withFindings }: { pull: Pull; config: Config; at: string; withFindings: boolean },
): Promise<Feedback[]> {
  const inTime = (time?: string) => time !== undefined && Date.parse(time) <= Date.parse(at);
  const [all, reviews] = await Promise.all([
    reviewThreads(github, pull.number),
    listReviews(github, pull.number),
  ]);
  const open = all.filter(({ isResolved }) => !isResolved);
  const threads = open.map((thread) => ({
    ...thread,
    id: thread.comments.nodes[0]?.fullDatabaseId,
    said: thread.comments.nodes.filter((each) => inTime(each.createdAt) && !each.isMinimized).map(asRest),
  }));
  const accounts = [...reviews, ...threads.flatMap(({ said }) => said)].map(({ user }) => user);
  const trusts = await trustAmong(github, accounts, config);

  // A reviewer's latest verdict replaces their earlier ones. A mere comment does not.
  const verdicts = reviews.filter((review) => inTime(review.submitted_at) && review.state !== "COMMENTED");
  const requests = [...new Map(verdicts.map((review) => [review.user?.login, review])).values()].filter(
    (review) => review.state === "CHANGES_REQUESTED" && trusts(review.user),
  );
  const heard = threads
    .filter(({ said }) => said.some(({ user }) => trusts(user)) || (withFindings && isOurs(said[0]?.user)))
    .map((thread) => ({
      ...thread,
      // "Please do" under one of the bot's own findings means nothing without the finding.
      said: thread.said.filter(({ user }, index) => trusts(user) || (index === 0 && isOurs(user))),
    }));
  if (heard.length > MAX_THREADS) {
    throw new Problem({
      type: "too_large",
      message: `The pull request has ${heard.length} open review threads. The limit is ${MAX_THREADS}.`,
      suggestion: "Resolve those that can wait, then `/dangeresque fix`.",
    });
  }

  const texts = await textsAt(github, [...requests, ...heard.flatMap(({ said }) => said)], at);
  const quote = ({ node_id, user }: { node_id: string; user: { login: string } | null }) =>
    texts.get(node_id)?.trim() ? [`${user?.login}: ${texts.get(node_id)}`] : [];
  const feedback: Feedback[] = [
    ...requests.map((review) => ({
      id: `review-${review.id}`,
      kind: "review" as const,
      text: quote(review).join(""),
    })),
    ...heard.map(({ id, path, line, said }) => ({
      id: String(id),
      kind: "thread" as const,
      path,
      line: line ?? undefined,
      text: said.flatMap(quote).join("\n\n"),
    })),
  ];
  return feedback.filter(({ text }) => text);
}
