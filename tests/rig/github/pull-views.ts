import type { Repo } from "./repo.ts";
import type { Pull, Review, ReviewComment, User } from "./state.ts";
import { association, issueUrl, issueView, repoView, textView, userView } from "./views.ts";

export function pullView(repo: Repo, pull: Pull) {
  const end = (ref: string, sha: string, fork?: User) => {
    const home = repoView(repo, fork);
    return { ref, sha, label: `${home.owner.login}:${ref}`, repo: home, user: home.owner };
  };
  return {
    ...issueView(repo, pull),
    id: pull.pullId,
    url: `${repo.apiUrl}/pulls/${pull.number}`,
    issue_url: `${repo.apiUrl}/issues/${pull.number}`,
    head: end(pull.head, pull.headSha, pull.fork),
    base: end(pull.base, pull.baseSha),
    merged: pull.merged !== undefined,
    merged_at: pull.merged?.at ?? null,
    merged_by: pull.merged ? userView(repo.world, pull.merged.by) : null,
    merge_commit_sha: pull.merged?.commit ?? null,
  };
}

/** The short form in runs and check runs. GitHub leaves out pull requests from forks. */
export function pullsAt(repo: Repo, branchOrCommit: string) {
  return repo.pulls
    .filter(
      (pull) => pull.state === "open" && !pull.fork && [pull.head, pull.headSha].includes(branchOrCommit),
    )
    .map((pull) => pullView(repo, pull));
}

/** REST spells the state in capitals, webhooks in small letters. */
export function reviewView(repo: Repo, pull: Pull, review: Review) {
  return {
    id: review.id,
    node_id: `PRR_${review.id}`,
    user: userView(repo.world, review.user),
    body: review.body,
    state: review.state,
    commit_id: review.commit,
    submitted_at: review.createdAt,
    author_association: association(repo, review.user),
    html_url: `${issueUrl(repo, pull)}#pullrequestreview-${review.id}`,
    pull_request_url: `${repo.apiUrl}/pulls/${pull.number}`,
  };
}

export function reviewCommentView(repo: Repo, pull: Pull, comment: ReviewComment) {
  return {
    ...textView(repo, comment),
    node_id: `PRRC_${comment.id}`,
    pull_request_review_id: comment.reviewId,
    path: comment.path,
    line: comment.line,
    original_line: comment.line,
    side: comment.side,
    commit_id: comment.commit,
    original_commit_id: comment.commit,
    in_reply_to_id: comment.replyTo,
    html_url: `${issueUrl(repo, pull)}#discussion_r${comment.id}`,
    pull_request_url: `${repo.apiUrl}/pulls/${pull.number}`,
  };
}
