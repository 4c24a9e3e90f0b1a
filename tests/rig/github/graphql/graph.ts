/** The corner of GitHub's graph that REST cannot reach: edit history and review threads. */
import { demand } from "../access.ts";
import { createCommitOnBranch } from "../git-data.ts";
import { found, Refusal } from "../refusal.ts";
import type { Repo } from "../repo.ts";
import { replyToThread } from "../reviews.ts";
import {
  type Comment,
  type Credential,
  type Issue,
  isPull,
  type Pull,
  type Review,
  type ReviewComment,
  type Text,
  type User,
} from "../state.ts";
import { association, issueUrl } from "../views.ts";
import type { World } from "../world.ts";
import { fail } from "./parse.ts";

/** A field is a value, or a function of its arguments. */
export type GraphNode = { __typename: string; [field: string]: unknown };
type Window = { first?: number; last?: number; after?: string; before?: string };

function connection<T>(items: T[], view: (item: T) => GraphNode) {
  return ({ first, last, after, before }: Window): GraphNode => {
    const size = first ?? last ?? fail("You must provide a `first` or `last` value to paginate a connection");
    if (size > 100) fail(`Requesting ${size} records on a connection exceeds the limit of 100`);
    const [from, to] = [Number(after ?? 0), Number(before ?? items.length)];
    const [start, end] = first ? [from, Math.min(to, from + size)] : [Math.max(from, to - size), to];
    const pageInfo = {
      __typename: "PageInfo",
      hasNextPage: end < items.length,
      hasPreviousPage: start > 0,
      startCursor: `${start}`,
      endCursor: `${end}`,
    };
    return {
      __typename: "Connection",
      totalCount: items.length,
      pageInfo,
      nodes: items.slice(start, end).map(view),
    };
  };
}

/** Unlike REST, the graph gives a bot's login without `[bot]`, and null for a deleted account. */
function actor(user: User | undefined): GraphNode | null {
  if (!user || user.login === "ghost") return null;
  return { __typename: user.type, login: user.login.replace("[bot]", ""), databaseId: user.id };
}

function textFields(repo: Repo, text: Text) {
  return {
    databaseId: text.id,
    fullDatabaseId: `${text.id}`,
    body: text.body,
    author: actor(text.user),
    authorAssociation: association(repo, text.user),
    createdAt: text.createdAt,
    updatedAt: text.updatedAt,
    lastEditedAt: text.edits.at(-1)?.at,
    editor: actor(text.edits.at(-1)?.editor),
    // Newest first, and `diff` is the whole text after that edit.
    userContentEdits: connection(text.edits.toReversed(), (edit) => ({
      __typename: "UserContentEdit",
      createdAt: edit.at,
      editedAt: edit.at,
      deletedAt: null,
      editor: actor(edit.editor),
      diff: edit.body,
    })),
  };
}

const commentNode = (repo: Repo, issue: Issue, comment: Comment): GraphNode => ({
  __typename: "IssueComment",
  ...textFields(repo, comment),
  id: `IC_${comment.id}`,
  url: `${issueUrl(repo, issue)}#issuecomment-${comment.id}`,
  isMinimized: comment.minimized !== undefined,
});

const reviewCommentNode = (repo: Repo, pull: Pull, comment: ReviewComment): GraphNode => ({
  ...commentNode(repo, pull, comment),
  __typename: "PullRequestReviewComment",
  id: `PRRC_${comment.id}`,
  url: `${issueUrl(repo, pull)}#discussion_r${comment.id}`,
  diffHunk: comment.hunk ?? "",
  pullRequestReview: () => reviewNode(repo, found(pull.reviews.find(({ id }) => id === comment.reviewId))),
});

const reviewNode = (repo: Repo, review: Review): GraphNode => ({
  __typename: "PullRequestReview",
  ...textFields(repo, review),
  id: `PRR_${review.id}`,
  state: review.state,
  isMinimized: false,
});

function threadNode(repo: Repo, pull: Pull, first: ReviewComment): GraphNode {
  const outdated = () => repo.file(first.commit, first.path) !== repo.file(pull.headSha, first.path);
  const place = {
    path: first.path,
    line: () => (outdated() ? null : first.line),
    originalLine: first.line,
    startLine: () => (outdated() ? null : first.startLine),
    originalStartLine: first.startLine,
    diffSide: first.side,
  };
  const comments = pull.reviewComments.filter((comment) => comment === first || comment.replyTo === first.id);
  return {
    __typename: "PullRequestReviewThread",
    ...place,
    id: `PRRT_${first.id}`,
    isResolved: first.resolved,
    resolvedBy: actor(first.resolvedBy),
    isOutdated: outdated,
    comments: connection(comments, (comment) => reviewCommentNode(repo, pull, comment)),
  };
}

function issueNode(repo: Repo, by: Credential, issue: Issue): GraphNode {
  demand(repo, by, isPull(issue) ? "pull_requests:read" : "issues:read");
  const fields = {
    ...textFields(repo, issue),
    number: issue.number,
    title: issue.title,
    url: issueUrl(repo, issue),
    comments: connection(issue.comments, (comment) => commentNode(repo, issue, comment)),
  };
  if (!isPull(issue)) return { __typename: "Issue", id: `I_${issue.id}`, ...fields };
  const threads = issue.reviewComments.filter((comment) => !comment.replyTo);
  const reviewThreads = connection(threads, (first) => threadNode(repo, issue, first));
  return { __typename: "PullRequest", id: `PR_${issue.id}`, ...fields, reviewThreads };
}

/** What is known of each pair of commits. As on GitHub, the first question only starts the work. */
const testMerges = new WeakMap<Pull, { of: string; mergeable?: string }>();

function mergeabilityNode(repo: Repo, pull: Pull): GraphNode {
  function mergeable() {
    const of = `${pull.baseSha} ${pull.headSha}`;
    const known = testMerges.get(pull);
    if (known?.of !== of) {
      testMerges.set(pull, { of });
      return "UNKNOWN";
    }
    known.mergeable ??= repo.attempt("merge-tree", "--write-tree", pull.baseSha, pull.headSha)
      ? "MERGEABLE"
      : "CONFLICTING";
    return known.mergeable;
  }
  const head = {
    headRefName: pull.head,
    headRefOid: pull.headSha,
    isCrossRepository: pull.fork !== undefined,
  };
  return { __typename: "PullRequest", ...head, mergeable };
}

function nodeIn(repo: Repo, issue: Issue, id: string): GraphNode | undefined {
  const named = (prefix: string) => (text: Text) => id === `${prefix}_${text.id}`;
  const comment = issue.comments.find(named("IC"));
  if (comment) return commentNode(repo, issue, comment);
  if (!isPull(issue)) return undefined;
  const review = issue.reviews.find(named("PRR"));
  if (review) return reviewNode(repo, review);
  const lineComment = issue.reviewComments.find(named("PRRC"));
  return lineComment && reviewCommentNode(repo, issue, lineComment);
}

export function queryRoot(world: World, by: Credential): GraphNode {
  function node({ id }: { id: string }): GraphNode {
    for (const repo of world.repos) {
      for (const issue of repo.issues.filter(({ deleted }) => !deleted)) {
        if (id === `${isPull(issue) ? "PR" : "I"}_${issue.id}`) return issueNode(repo, by, issue);
        const inner = nodeIn(repo, issue, id);
        if (!inner) continue;
        demand(repo, by, isPull(issue) ? "pull_requests:read" : "issues:read");
        return inner;
      }
    }
    throw unresolved(id);
  }
  function nodes({ ids }: { ids: string[] }) {
    if (ids.length > 100) fail("You may not provide more than 100 node ids");
    return ids.map((id) => () => node({ id }));
  }
  function repository({ owner, name }: { owner: string; name: string }): GraphNode {
    const repo = found(world.repo(owner, name));
    demand(repo, by, "metadata:read");
    return {
      __typename: "Repository",
      issue: ({ number }) => issueNode(repo, by, found([repo.issue(number)].find((issue) => !isPull(issue)))),
      pullRequest: ({ number }) => issueNode(repo, by, repo.pull(number)),
      pullRequests({ states, baseRefName, ...window }) {
        demand(repo, by, "pull_requests:read");
        const pulls = repo.pulls.filter(
          ({ state, base }) => state.toUpperCase() === states && base === baseRefName,
        );
        return connection(pulls, (pull) => mergeabilityNode(repo, pull))(window);
      },
      // Only earlier releases ask for this, and the oracle can be aimed at them.
      ref({ qualifiedName }) {
        demand(repo, by, "contents:read");
        const oid = repo.resolve(qualifiedName);
        return oid ? { __typename: "Ref", target: { __typename: "Commit", oid } } : null;
      },
      issueOrPullRequest: ({ number }) => issueNode(repo, by, repo.issue(number)),
    };
  }
  return {
    __typename: "Query",
    repository,
    node,
    nodes,
    viewer: { __typename: "User", login: by.user.login, databaseId: by.user.id },
  };
}

export function mutationRoot(world: World, by: Credential): GraphNode {
  function addPullRequestReviewThreadReply({ input }: { input: Record<string, string> }): GraphNode {
    const { pullRequestReviewThreadId: id, body, ...others } = input;
    if (!id || body === undefined || Object.keys(others).length > 0) fail("Wrong input for a thread reply");
    for (const repo of world.repos) {
      for (const pull of repo.pulls) {
        const first = pull.reviewComments.find((comment) => id === `PRRT_${comment.id}`);
        if (!first) continue;
        demand(repo, by, "pull_requests:write");
        const comment = reviewCommentNode(repo, pull, replyToThread(repo, by, pull, first.id, body));
        return { __typename: "AddPullRequestReviewThreadReplyPayload", comment };
      }
    }
    throw unresolved(id);
  }
  return {
    __typename: "Mutation",
    addPullRequestReviewThreadReply,
    createCommitOnBranch: ({ input }) =>
      createCommitOnBranch(found(world.repo(...input.branch.repositoryNameWithOwner.split("/"))), by, input),
  };
}

const unresolved = (id: string) =>
  new Refusal(404, `Could not resolve to a node with the global id of '${id}'`);
