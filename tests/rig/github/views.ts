/** State as GitHub's JSON. Only fields that carry meaning; the contract fills in the rest. */
import type { Repo } from "./repo.ts";
import { type Comment, type Issue, isPull, type Label, type Text, type User } from "./state.ts";
import type { World } from "./world.ts";

export const REACTIONS = ["+1", "-1", "laugh", "confused", "heart", "hooray", "eyes", "rocket"];

export function userView(world: World, user: User) {
  const path = encodeURIComponent(user.login);
  const { id, login, type } = user;
  return {
    id,
    login,
    type,
    node_id: `U_${id}`,
    url: `${world.apiUrl}/users/${path}`,
    html_url: `${world.url}/${path}`,
  };
}

export function appView(world: World, user: User) {
  if (user.type !== "Bot") return null;
  const slug = user.login.replace("[bot]", "");
  const ours = user === world.appUser;
  const id = ours ? world.appId : user === world.actionsUser ? 15368 : user.id;
  const owner = userView(world, world.user(ours ? "acme" : "github"));
  return { id, slug, name: slug, node_id: `A_${id}`, owner, ...(ours && world.manifest) };
}

export function repoView(repo: Repo, fork?: User) {
  const owner = fork ?? { ...repo.world.user(repo.owner), type: "Organization" };
  const fullName = `${owner.login}/${repo.name}`;
  const id = fork ? repo.id * 100_000 + fork.id : repo.id;
  return {
    id,
    node_id: `R_${id}`,
    name: repo.name,
    full_name: fullName,
    owner: userView(repo.world, owner as User),
    private: repo.private,
    visibility: repo.private ? "private" : "public",
    fork: fork !== undefined,
    default_branch: repo.defaultBranch,
    has_issues: true,
    url: `${repo.world.apiUrl}/repos/${fullName}`,
    html_url: `${repo.world.url}/${fullName}`,
    clone_url: `${repo.world.url}/${fullName}.git`,
  };
}

export function labelView(repo: Repo, label: Label) {
  return {
    ...label,
    node_id: `LA_${label.id}`,
    url: `${repo.apiUrl}/labels/${encodeURIComponent(label.name)}`,
  };
}

/** A collaborator of any level is a COLLABORATOR, which is why this field says nothing about access. */
export function association(repo: Repo, user: User): string {
  return repo.people[user.login] ? "COLLABORATOR" : "NONE";
}

export function textView(repo: Repo, text: Text) {
  const count = (content: string) => text.reactions.filter((one) => one.content === content).length;
  return {
    id: text.id,
    user: userView(repo.world, text.user),
    body: text.body,
    created_at: text.createdAt,
    updated_at: text.updatedAt,
    author_association: association(repo, text.user),
    performed_via_github_app: appView(repo.world, text.user),
    reactions: {
      total_count: text.reactions.length,
      ...Object.fromEntries(REACTIONS.map((content) => [content, count(content)])),
    },
  };
}

export const issueUrl = (repo: Repo, issue: Issue) =>
  `${repo.htmlUrl}/${isPull(issue) ? "pull" : "issues"}/${issue.number}`;

export function issueView(repo: Repo, issue: Issue) {
  return {
    ...textView(repo, issue),
    node_id: `${isPull(issue) ? "PR" : "I"}_${issue.id}`,
    number: issue.number,
    title: issue.title,
    body: issue.body || null,
    state: issue.state,
    locked: issue.locked,
    assignee: null,
    closed_at: issue.closedAt ?? null,
    labels: issue.labels.map((label) => labelView(repo, label)),
    comments: issue.comments.length,
    url: `${repo.apiUrl}/issues/${issue.number}`,
    repository_url: repo.apiUrl,
    html_url: issueUrl(repo, issue),
    parent_issue_url: issue.parent && `${repo.apiUrl}/issues/${issue.parent}`,
    ...(isPull(issue) && {
      draft: issue.draft,
      pull_request: {
        url: `${repo.apiUrl}/pulls/${issue.number}`,
        html_url: issueUrl(repo, issue),
        merged_at: issue.merged?.at ?? null,
      },
    }),
  };
}

export function commentView(repo: Repo, issue: Issue, comment: Comment) {
  return {
    ...textView(repo, comment),
    node_id: `IC_${comment.id}`,
    url: `${repo.apiUrl}/issues/comments/${comment.id}`,
    html_url: `${issueUrl(repo, issue)}#issuecomment-${comment.id}`,
    issue_url: `${repo.apiUrl}/issues/${issue.number}`,
    minimized: comment.minimized ? { reason: comment.minimized } : null,
  };
}
