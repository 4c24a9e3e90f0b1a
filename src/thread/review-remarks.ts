import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { listComments } from "../github/issues.ts";
import { listReviews } from "../github/pull-feedback.ts";
import { listOwnPulls } from "../github/pulls.ts";
import { listReviewComments } from "../github/reviews.ts";
import { issueBranch } from "../records/branches.ts";
import type { Request } from "../records/request.ts";
import type { Feedback } from "../records/thread.ts";
import { trustAmong } from "../triggers/senders.ts";

const MOST_REMARKS = 100;
const LONGEST_REMARK = 4000;

interface Remark {
  node_id: string;
  body?: string;
  user: { login: string; type: string } | null;
  at?: string;
  path?: string;
}

/** What writers said on the issue's pull requests, merged or not, as it stood at the request. */
export async function readReviewRemarks(
  github: GitHub,
  request: Request,
  config: Config,
): Promise<Feedback[]> {
  const pulls = await listOwnPulls(github, { state: "all", branch: issueBranch(request.issue) });
  return remarksOn(
    github,
    pulls.map(({ number }) => number),
    { request, config },
  );
}

/** What writers said on these pull requests, oldest first. */
export async function remarksOn(
  github: GitHub,
  pulls: number[],
  { request, config }: { request: Request; config: Config },
): Promise<Feedback[]> {
  const all: Remark[] = [];
  for (const number of pulls) {
    const [reviews, inline, comments] = await Promise.all([
      listReviews(github, number),
      listReviewComments(github, number),
      listComments(github, number),
    ]);
    all.push(
      ...reviews.map((review) => ({ ...review, at: review.submitted_at })),
      ...[...inline, ...comments].map((comment) => ({ ...comment, at: comment.created_at })),
    );
  }
  const timeOf = ({ at }: Remark) => Date.parse(at ?? "");
  const said = all.filter(
    (remark) =>
      timeOf(remark) <= Date.parse(request.at) &&
      /^(?!\s*\/dangeresque \w+\s*$)\s*\S/.test(remark.body ?? ""),
  );
  const trusts = await trustAmong(
    github,
    said.map(({ user }) => user),
    config,
  );
  const heard = said
    .filter(({ user }) => trusts(user))
    .sort((a, b) => timeOf(a) - timeOf(b))
    .slice(-MOST_REMARKS);
  const texts = await textsAt(github, heard, request.at);
  return heard.map(({ node_id, user, path }, index) => ({
    id: `remark-${index + 1}`,
    kind: "review",
    path,
    text: `${user?.login}: ${texts.get(node_id)?.slice(0, LONGEST_REMARK) ?? ""}`,
  }));
}
