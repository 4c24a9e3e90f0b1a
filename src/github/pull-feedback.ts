import { issueBranch, issueOfBranch } from "../records/branches.ts";
import { type GitHub, orMissing } from "./client.ts";

interface Sides {
  head: { ref: string; repo?: { id: number } | null };
  base: { repo: { id: number } };
}

/** The issue behind one of the bot's pull requests. A fork can name its branch anything, so it never counts. */
export function issueOfPull({ head, base }: Sides): number | undefined {
  return head.repo?.id === base.repo.id ? issueOfBranch(head.ref) : undefined;
}

export async function getPull({ api, owner, repo }: GitHub, pull: number) {
  return (await orMissing(api.pulls.get({ owner, repo, pull_number: pull })))?.data;
}

export async function openPullOf({ api, owner, repo }: GitHub, issue: number) {
  const { data } = await api.pulls.list({
    owner,
    repo,
    state: "open",
    head: `${owner}:${issueBranch(issue)}`,
  });
  return data.find((pull) => issueOfPull(pull) === issue);
}

/** Oldest first. */
export function listReviews({ api, owner, repo }: GitHub, pull: number) {
  return api.paginate(api.pulls.listReviews, { owner, repo, pull_number: pull, per_page: 100 });
}

export interface ReviewThread {
  isResolved: boolean;
  resolvedBy: { login: string } | null;
  path: string;
  /** Both are null once the thread is outdated. */
  line: number | null;
  startLine: number | null;
  originalLine: number | null;
  originalStartLine: number | null;
  diffSide: "LEFT" | "RIGHT";
  isOutdated: boolean;
  comments: {
    nodes: {
      id: string;
      fullDatabaseId: string;
      body: string;
      createdAt: string;
      updatedAt: string;
      isMinimized: boolean;
      diffHunk: string;
      pullRequestReview: { fullDatabaseId: string; state: string } | null;
      author: { login: string; __typename: string } | null;
    }[];
  };
}

interface ThreadsAnswer {
  repository: {
    pullRequest: {
      reviewThreads: { pageInfo: { hasNextPage: boolean; endCursor: string | null }; nodes: ReviewThread[] };
    };
  };
}

const THREADS = `query ReviewThreads($owner: String!, $repo: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $repo) { pullRequest(number: $number) {
    reviewThreads(first: 50, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes {
        isResolved resolvedBy { login } path line startLine originalLine originalStartLine diffSide isOutdated
        comments(first: 100) { nodes {
          id fullDatabaseId body createdAt updatedAt isMinimized diffHunk
          author { login __typename } pullRequestReview { fullDatabaseId state }
        } }
      }
    }
  } }
}`;

export async function reviewThreads({ api, owner, repo }: GitHub, number: number): Promise<ReviewThread[]> {
  const threads: ReviewThread[] = [];
  let after: string | null = null;
  do {
    const answer: ThreadsAnswer = await api.graphql(THREADS, { owner, repo, number, after });
    const { nodes, pageInfo } = answer.repository.pullRequest.reviewThreads;
    threads.push(...nodes);
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after);
  return threads;
}
