import { editIssue, note, setState } from "../issues.ts";
import { pullView, reviewCommentView, reviewView } from "../pull-views.ts";
import { openPull, type PullDraft } from "../pulls.ts";
import { Refusal } from "../refusal.ts";
import { addReview, commentOnFile, replyToThread } from "../reviews.ts";
import type { Pull } from "../state.ts";
import { admits, created, inRepo, ok, paged, type Reply, type RepoCall, type Routes } from "./route.ts";

const REVIEW_STATES = {
  APPROVE: "APPROVED",
  REQUEST_CHANGES: "CHANGES_REQUESTED",
  COMMENT: "COMMENTED",
} as const;

function onPull(level: "read" | "write", answer: (call: RepoCall & { pull: Pull }) => Reply) {
  return inRepo(`pull_requests:${level}`, (call) =>
    answer({ ...call, pull: call.repo.pull(Number(call.params.pull_number)) }),
  );
}

export const pullRoutes: Routes = {
  "pulls/list": inRepo("pull_requests:read", (call) => {
    const { state = "open", head = "", base, direction } = call.query;
    // GitHub ignores a head filter that lacks `owner:`.
    const label = head.includes(":") ? head : undefined;
    const list = call.repo.pulls
      .filter((pull) => (state === "all" || pull.state === state) && admits(base, pull.base))
      .filter((pull) => admits(label, `${pull.fork?.login ?? call.repo.owner}:${pull.head}`));
    return paged(call, direction === "asc" ? list : list.reverse(), (pull) => pullView(call.repo, pull));
  }),

  "pulls/create": inRepo("pull_requests:write", ({ repo, by, body }) =>
    created(pullView(repo, openPull(repo, by, body as unknown as PullDraft))),
  ),

  "pulls/get": onPull("read", ({ repo, pull }) => ok(pullView(repo, pull))),

  "pulls/update": onPull("write", ({ repo, by, pull, body }) => {
    editIssue(repo, by, pull, body);
    if (body.state) setState(repo, by, pull, body.state);
    return ok(pullView(repo, pull));
  }),

  "pulls/request-reviewers": onPull("write", ({ world, repo, by, pull, body }) => {
    for (const login of body.reviewers as string[]) {
      if (login === pull.user.login)
        throw new Refusal(422, "Review cannot be requested from pull request author.");
      if (!repo.people[login]) throw new Refusal(422, "Reviews may only be requested from collaborators.");
      note(repo, by, pull, "review_requested", { reviewer: world.user(login) });
    }
    return created(pullView(repo, pull));
  }),

  "pulls/list-reviews": onPull("read", (call) =>
    paged(call, call.pull.reviews, (review) => reviewView(call.repo, call.pull, review)),
  ),

  "pulls/create-review": onPull("write", ({ repo, by, pull, body }) => {
    const state = REVIEW_STATES[body.event] ?? "PENDING";
    const review = addReview(repo, by, pull, {
      state,
      body: body.body,
      commit: body.commit_id,
      comments: body.comments,
    });
    return ok(reviewView(repo, pull, review));
  }),

  "pulls/list-review-comments": onPull("read", (call) =>
    paged(call, call.pull.reviewComments, (comment) => reviewCommentView(call.repo, call.pull, comment)),
  ),

  "pulls/create-review-comment": onPull("write", ({ repo, by, pull, body }) => {
    if (body.subject_type !== "file")
      throw new Error("The stand-in takes single comments only on whole files.");
    const comment = commentOnFile(repo, by, pull, {
      commit: body.commit_id,
      path: body.path,
      body: body.body,
    });
    return created(reviewCommentView(repo, pull, comment));
  }),

  "pulls/create-reply-for-review-comment": onPull("write", ({ repo, by, pull, params, body }) =>
    created(
      reviewCommentView(repo, pull, replyToThread(repo, by, pull, Number(params.comment_id), body.body)),
    ),
  ),
};
