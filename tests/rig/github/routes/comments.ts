import { addComment, checkUnlocked, deleteComment, editComment, findComment } from "../issues.ts";
import { found } from "../refusal.ts";
import type { Comment, Issue, Text } from "../state.ts";
import { commentView, userView } from "../views.ts";
import {
  created,
  demandOn,
  inRepo,
  joining,
  noContent,
  ok,
  onIssue,
  paged,
  type Reply,
  type RepoCall,
  type Routes,
  since,
} from "./route.ts";

function onComment(
  level: "read" | "join" | "write",
  answer: (call: RepoCall & { issue: Issue; comment: Comment }) => Reply,
) {
  return inRepo("metadata:read", (call) => {
    const { issue, comment } = findComment(call.repo, Number(call.params.comment_id));
    const own = level === "write" && comment.user === call.by.user;
    demandOn(call, issue, level === "join" || own ? joining(call.by) : level);
    return answer({ ...call, issue, comment });
  });
}

/** 201 for a new reaction, 200 for one that this user had already given. */
function react({ world, repo, by, body, issue }: RepoCall & { issue: Issue }, text: Text): Reply {
  checkUnlocked(repo, by, issue, "reaction");
  const given = text.reactions.find(({ user, content }) => user === by.user && content === body.content);
  const reaction = given ?? {
    id: world.nextId(),
    user: by.user,
    content: body.content,
    createdAt: world.now(),
  };
  if (!given) text.reactions.push(reaction);
  return {
    status: given ? 200 : 201,
    body: { ...reaction, user: userView(world, by.user), created_at: reaction.createdAt },
  };
}

export const commentRoutes: Routes = {
  "issues/list-comments": onIssue("read", (call) => {
    const comments = call.issue.comments.filter((comment) => since(call.query.since, comment.updatedAt));
    return paged(call, comments, (comment) => commentView(call.repo, call.issue, comment));
  }),

  "issues/list-comments-for-repo": inRepo("issues:read", (call) => {
    const { sort, direction } = call.query;
    const time = (comment: Comment) => (sort === "updated" ? comment.updatedAt : comment.createdAt);
    const all = call.repo.issues
      .flatMap((issue) => (issue.deleted ? [] : issue.comments.map((comment) => ({ issue, comment }))))
      .filter(({ comment }) => since(call.query.since, comment.updatedAt))
      .sort((a, b) => time(a.comment).localeCompare(time(b.comment)) || a.comment.id - b.comment.id);
    if (sort && direction === "desc") all.reverse();
    return paged(call, all, ({ issue, comment }) => commentView(call.repo, issue, comment));
  }),

  "issues/create-comment": onIssue("join", ({ repo, by, issue, body }) =>
    created(commentView(repo, issue, addComment(repo, by, issue, body.body))),
  ),

  "issues/get-comment": onComment("read", ({ repo, issue, comment }) =>
    ok(commentView(repo, issue, comment)),
  ),

  "issues/update-comment": onComment("write", ({ repo, by, issue, comment, body }) => {
    editComment(repo, by, comment.id, body.body);
    return ok(commentView(repo, issue, comment));
  }),

  "issues/delete-comment": onComment("write", ({ repo, by, comment }) => {
    deleteComment(repo, by, comment.id);
    return noContent;
  }),

  "reactions/create-for-issue": onIssue("join", (call) => react(call, call.issue)),

  "reactions/create-for-pull-request-review-comment": inRepo("pull_requests:write", (call) => {
    const isIt = ({ id }: Comment) => id === Number(call.params.comment_id);
    const pull = found(call.repo.pulls.find(({ reviewComments }) => reviewComments.some(isIt)));
    return react({ ...call, issue: pull }, found(pull.reviewComments.find(isIt)));
  }),

  "reactions/create-for-issue-comment": onComment("join", (call) => react(call, call.comment)),
};
