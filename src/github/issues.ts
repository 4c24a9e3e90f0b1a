import type { RestEndpointMethodTypes } from "@octokit/rest";
import { type Problem, wrongCall } from "../text/problem.ts";
import { REPEATABLE } from "./calls.ts";
import { type GitHub, orMissing } from "./client.ts";

type Issues = RestEndpointMethodTypes["issues"];
export type IssueComment = Issues["listComments"]["response"]["data"][number];

export async function getIssue({ api, owner, repo }: GitHub, issue: number) {
  return (await orMissing(api.issues.get({ owner, repo, issue_number: issue })))?.data;
}

export async function getComment({ api, owner, repo }: GitHub, id: number) {
  return (await orMissing(api.issues.getComment({ owner, repo, comment_id: id })))?.data;
}

/** Oldest first. With `since`, only those written or edited from then on. */
export function listComments({ api, owner, repo }: GitHub, issue: number, since?: string) {
  const query = { owner, repo, issue_number: issue, per_page: 100, ...(since && { since }) };
  return api.paginate(api.issues.listComments, query);
}

/** The comments of every issue that were written or edited from `since` on. */
export function listRepositoryComments({ api, owner, repo }: GitHub, since: string) {
  return api.paginate(api.issues.listCommentsForRepo, { owner, repo, since, per_page: 100 });
}

export const issueOfComment = (comment: IssueComment) => Number(comment.issue_url.split("/").at(-1));

export interface IssueEvent {
  id: number;
  event: string;
  created_at: string;
  actor: { login: string; type: string } | null;
  label?: { name: string };
  rename?: { from: string; to: string };
  requested_reviewer?: { login: string } | null;
}

/** Oldest first. */
export async function listEvents({ api, owner, repo }: GitHub, issue: number): Promise<IssueEvent[]> {
  return api.paginate(api.issues.listEvents, { owner, repo, issue_number: issue, per_page: 100 });
}

export async function removeLabel({ api, owner, repo }: GitHub, issue: number, name: string) {
  await orMissing(api.issues.removeLabel({ owner, repo, issue_number: issue, name }));
}

/** Reacts to a comment, or to the issue itself. GitHub keeps one reaction of a kind for each user. */
export async function react(
  { api, owner, repo }: GitHub,
  target: { comment: number } | { inline: number } | { issue: number },
  content: "confused" | "+1",
) {
  const reaction = { owner, repo, content, request: REPEATABLE };
  if ("inline" in target) {
    await orMissing(
      api.reactions.createForPullRequestReviewComment({ ...reaction, comment_id: target.inline }),
    );
    return;
  }
  await orMissing<unknown>(
    "comment" in target
      ? api.reactions.createForIssueComment({ ...reaction, comment_id: target.comment })
      : api.reactions.createForIssue({ ...reaction, issue_number: target.issue }),
  );
}

/** Reacts to a comment, and says whether this account had not done so before. Of callers that race, only one hears yes. */
export async function isFirstToReact({ api, owner, repo }: GitHub, comment: number): Promise<boolean> {
  const reaction = { owner, repo, comment_id: comment, content: "eyes" as const, request: REPEATABLE };
  return (await api.reactions.createForIssueComment(reaction)).status === 201;
}

/** Posts a plain comment and gives its address. */
export async function postComment({ api, owner, repo }: GitHub, issue: number, body: string) {
  const posted = await orMissing(api.issues.createComment({ owner, repo, issue_number: issue, body }));
  if (!posted) throw noSuchIssue({ owner, repo }, issue);
  return posted.data.html_url;
}

export function noSuchIssue({ owner, repo }: Omit<GitHub, "api">, issue: number): Problem {
  return wrongCall(
    `${owner}/${repo} has no issue ${issue}, or the token may not read it.`,
    "Check the number and the token's access to the repository.",
  );
}
