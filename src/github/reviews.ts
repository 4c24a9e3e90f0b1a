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

/** Opens a thread on a whole file of the diff. `find` looks for it after a server error. */
export async function commentOnFile(
  { api, owner, repo }: GitHub,
  { pull, commit, path, body }: { pull: number; commit: string; path: string; body: string },
  find: () => Promise<unknown>,
): Promise<void> {
  const comment = { owner, repo, pull_number: pull, commit_id: commit, path, body };
  await createOnce<unknown>(() => api.pulls.createReviewComment({ ...comment, subject_type: "file" }), find);
}

/** Replies once in each of the given threads, by the id of its first comment, that the pull request has. */
export async function replyInThreads(
  { api, owner, repo }: GitHub,
  { pull, marker, replies }: { pull: number; marker: string; replies: Map<string, string> },
): Promise<void> {
  const on = { owner, repo, pull_number: pull };
  async function unanswered(): Promise<number[]> {
    const all = await api.paginate(api.pulls.listReviewComments, { ...on, per_page: 100 });
    const answered = new Set(
      all.filter(({ body }) => body.endsWith(marker)).map((each) => each.in_reply_to_id),
    );
    return all.filter(({ id, in_reply_to_id }) => !in_reply_to_id && !answered.has(id)).map(({ id }) => id);
  }
  for (const thread of await unanswered()) {
    const reply = replies.get(String(thread));
    if (!reply) continue;
    await createOnce<unknown>(
      () =>
        api.pulls.createReplyForReviewComment({ ...on, comment_id: thread, body: `${reply}\n\n${marker}` }),
      async () => ((await unanswered()).includes(thread) ? undefined : thread),
    );
  }
}

/** The comments on a pull request's lines, in resolved threads too. Oldest first. */
export function listReviewComments({ api, owner, repo }: GitHub, pull: number) {
  return api.paginate(api.pulls.listReviewComments, { owner, repo, pull_number: pull, per_page: 100 });
}
