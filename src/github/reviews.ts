import type { GitHub } from "./client.ts";
import { createOnce } from "./create-once.ts";

export interface InlineComment {
  path: string;
  line: number;
  body: string;
}

/** Posts a review that neither approves nor requests changes, unless one already ends with `marker`. */
export async function commentOnPull(
  { api, owner, repo }: GitHub,
  review: { pull: number; commit: string; body: string; marker: string; comments: InlineComment[] },
): Promise<void> {
  const pull = { owner, repo, pull_number: review.pull };
  const find = async () =>
    (await api.paginate(api.pulls.listReviews, { ...pull, per_page: 100 })).find(({ body }) =>
      body.endsWith(review.marker),
    );
  if (await find()) return;
  const create = () =>
    api.pulls.createReview({
      ...pull,
      commit_id: review.commit,
      event: "COMMENT",
      body: `${review.body}\n\n${review.marker}`,
      comments: review.comments.map((comment) => ({ ...comment, side: "RIGHT" })),
    });
  await createOnce<unknown>(create, find);
}

const THREADS = `query ($owner: String!, $repo: String!, $pull: Int!, $after: String) {
  repository(owner: $owner, name: $repo) {
    pullRequest(number: $pull) {
      reviewThreads(first: 100, after: $after) {
        pageInfo { hasNextPage endCursor }
        nodes { id comments(last: 20) { nodes { body } } }
      }
    }
  }
}`;

const REPLY = `mutation ($thread: ID!, $body: String!) {
  addPullRequestReviewThreadReply(input: { pullRequestReviewThreadId: $thread, body: $body }) { comment { id } }
}`;

interface ThreadsPage {
  repository: {
    pullRequest: {
      reviewThreads: {
        pageInfo: { hasNextPage: boolean; endCursor: string | null };
        nodes: { id: string; comments: { nodes: { body: string }[] } }[];
      };
    };
  };
}

async function threadsWithout({ api, owner, repo }: GitHub, pull: number, marker: string): Promise<string[]> {
  const ids: string[] = [];
  for (let after: string | null = null; ; ) {
    const page: ThreadsPage = await api.graphql(THREADS, { owner, repo, pull, after });
    const { nodes, pageInfo } = page.repository.pullRequest.reviewThreads;
    for (const { id, comments } of nodes) {
      if (!comments.nodes.some(({ body }) => body.endsWith(marker))) ids.push(id);
    }
    if (!pageInfo.hasNextPage) return ids;
    after = pageInfo.endCursor;
  }
}

/** Replies once in each of the given threads that belongs to the pull request. */
export async function replyInThreads(
  github: GitHub,
  { pull, marker, replies }: { pull: number; marker: string; replies: Map<string, string> },
): Promise<void> {
  for (const thread of await threadsWithout(github, pull, marker)) {
    const reply = replies.get(thread);
    if (!reply) continue;
    await createOnce<unknown>(
      () => github.api.graphql(REPLY, { thread, body: `${reply}\n\n${marker}` }),
      async () => ((await threadsWithout(github, pull, marker)).includes(thread) ? undefined : thread),
    );
  }
}
