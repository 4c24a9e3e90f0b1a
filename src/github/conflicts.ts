import { setTimeout as sleep } from "node:timers/promises";
import { issueOfBranch } from "../records/branches.ts";
import type { GitHub } from "./client.ts";

/** One of the bot's pull requests. */
interface OpenPull {
  issue: number;
  head: string;
  mergeable: "MERGEABLE" | "CONFLICTING" | "UNKNOWN";
}

interface Answer {
  repository: {
    pullRequests: {
      pageInfo: { hasNextPage: boolean; endCursor: string | null };
      nodes: {
        headRefName: string;
        headRefOid: string;
        isCrossRepository: boolean;
        mergeable: OpenPull["mergeable"];
      }[];
    };
  };
}

const OPEN_PULLS = `query OpenPulls($owner: String!, $repo: String!, $base: String!, $after: String) {
  repository(owner: $owner, name: $repo) {
    pullRequests(states: OPEN, baseRefName: $base, first: 100, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes { headRefName headRefOid isCrossRepository mergeable }
    }
  }
}`;

/** GitHub begins to work out a conflict only when it is asked, and answers UNKNOWN until it has. */
const WAITS_MS = [2000, 5000, 15_000];

async function openPulls({ api, owner, repo }: GitHub, base: string): Promise<OpenPull[]> {
  const pulls: OpenPull[] = [];
  let after: string | null = null;
  do {
    const answer: Answer = await api.graphql(OPEN_PULLS, { owner, repo, base, after });
    const { nodes, pageInfo } = answer.repository.pullRequests;
    for (const { headRefName, headRefOid: head, isCrossRepository, mergeable } of nodes) {
      const issue = issueOfBranch(headRefName);
      if (issue && !isCrossRepository) pulls.push({ issue, head, mergeable });
    }
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after);
  return pulls;
}

/** The bot's pull requests that GitHub knows to conflict with `base`, oldest first. One call covers a hundred. */
export async function conflictingPulls(github: GitHub, base: string): Promise<OpenPull[]> {
  let pulls = await openPulls(github, base);
  for (const wait of WAITS_MS) {
    if (pulls.every(({ mergeable }) => mergeable !== "UNKNOWN")) break;
    await sleep(wait);
    pulls = await openPulls(github, base);
  }
  return pulls.filter(({ mergeable }) => mergeable === "CONFLICTING");
}
