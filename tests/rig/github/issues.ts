/** What happens to issues and comments, whether a person clicks or a token calls. */
import { canWrite } from "./access.ts";
import { pullView } from "./pull-views.ts";
import { found, invalid, limitBody, Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import { type Comment, type Credential, type Issue, isPull, type Label, type Text } from "./state.ts";
import { commentView, issueView, labelView } from "./views.ts";

export function newText(repo: Repo, by: Credential, body: string): Text {
  const now = repo.world.now();
  return {
    id: repo.world.nextId(),
    user: by.user,
    body,
    createdAt: now,
    updatedAt: now,
    edits: [],
    reactions: [],
  };
}

export function rewrite(repo: Repo, by: Credential, text: Text, body: string): void {
  if (text.edits.length === 0) text.edits.push({ at: text.createdAt, editor: text.user, body: text.body });
  text.body = body;
  text.updatedAt = repo.world.now();
  text.edits.push({ at: text.updatedAt, editor: by.user, body });
}

export function newIssue(repo: Repo, by: Credential, title: string, body: string): Issue {
  checkTitle(title);
  limitBody("Issue", body);
  const blank = {
    state: "open" as const,
    locked: false,
    deleted: false,
    labels: [],
    comments: [],
    events: [],
  };
  return { ...newText(repo, by, body), ...blank, number: repo.issues.length + 1, title };
}

function checkTitle(title: string): void {
  if (!title.trim()) throw invalid("Issue", "title", "title can't be blank", "missing_field");
  if ([...title].length > 256)
    throw invalid("Issue", "title", "title is too long (maximum is 256 characters)");
}

export function announce(repo: Repo, by: Credential, issue: Issue, action: string, fields = {}): void {
  issue.updatedAt = repo.world.now();
  if (!isPull(issue)) {
    repo.world.emit(repo, by, "issues", { action, issue: issueView(repo, issue), ...fields });
    return;
  }
  const payload = { action, number: issue.number, pull_request: pullView(repo, issue), ...fields };
  const at = issue.merged
    ? { branch: issue.base, sha: issue.merged.commit }
    : { branch: issue.head, sha: issue.headSha };
  repo.world.emit(repo, by, "pull_request", payload, at);
}

export function note(repo: Repo, by: Credential, issue: Issue, event: string, fields = {}): void {
  issue.events.push({
    id: repo.world.nextId(),
    event,
    actor: by.user,
    createdAt: repo.world.now(),
    ...fields,
  });
}

export function openIssue(
  repo: Repo,
  by: Credential,
  draft: { title: string; body?: string; labels?: string[] },
) {
  const issue = newIssue(repo, by, draft.title, draft.body ?? "");
  repo.issues.push(issue);
  announce(repo, by, issue, "opened");
  addLabels(repo, by, issue, draft.labels ?? []);
  return issue;
}

export function editIssue(
  repo: Repo,
  by: Credential,
  issue: Issue,
  change: { title?: string; body?: string },
) {
  const { title = issue.title, body = issue.body } = change;
  checkTitle(title);
  limitBody("Issue", body);
  const changes: Record<string, { from: string }> = {};
  if (title !== issue.title) {
    changes.title = { from: issue.title };
    note(repo, by, issue, "renamed", { rename: { from: issue.title, to: title } });
    issue.title = title;
  }
  if (body !== issue.body) {
    changes.body = { from: issue.body };
    rewrite(repo, by, issue, body);
  }
  if (changes.title || changes.body) announce(repo, by, issue, "edited", { changes });
}

export function setState(repo: Repo, by: Credential, issue: Issue, state: Issue["state"]): void {
  if (issue.state === state) return;
  issue.state = state;
  issue.closedAt = state === "closed" ? repo.world.now() : undefined;
  const action = state === "closed" ? "closed" : "reopened";
  note(repo, by, issue, action);
  announce(repo, by, issue, action);
}

export const labelNamed = (labels: Label[], name: string) =>
  labels.find((label) => label.name.toLowerCase() === name.toLowerCase());

export function createLabel(
  repo: Repo,
  draft: { name: string; color?: string; description?: string },
): Label {
  const { name, color = "ededed", description = null } = draft;
  if (labelNamed(repo.labels, name)) throw invalid("Label", "name", "name is taken", "already_exists");
  if (name.length > 50) throw invalid("Label", "name", "name is too long (maximum is 50 characters)");
  if (!/^[0-9a-f]{6}$/i.test(color)) throw invalid("Label", "color", "color is invalid", "invalid");
  if ((description ?? "").length > 100) throw invalid("Label", "description", "description is too long");
  const label = { id: repo.world.nextId(), name, color, description };
  repo.labels.push(label);
  return label;
}

/** Labels added at once give an event each, and every one of those events shows all the labels. */
export function addLabels(repo: Repo, by: Credential, issue: Issue, names: string[]): void {
  const added = names
    .map((name) => labelNamed(repo.labels, name) ?? createLabel(repo, { name }))
    .filter((label) => !issue.labels.includes(label));
  issue.labels.push(...added);
  for (const label of added) note(repo, by, issue, "labeled", { label });
  for (const label of added) announce(repo, by, issue, "labeled", { label: labelView(repo, label) });
}

export function removeLabel(repo: Repo, by: Credential, issue: Issue, name: string): void {
  const label = labelNamed(issue.labels, name);
  if (!label) throw new Refusal(404, "Label does not exist");
  issue.labels.splice(issue.labels.indexOf(label), 1);
  note(repo, by, issue, "unlabeled", { label });
  announce(repo, by, issue, "unlabeled", { label: labelView(repo, label) });
}

export function checkComment(body: string): void {
  if (!body.trim()) throw invalid("IssueComment", "body", "Body cannot be blank", "unprocessable");
  limitBody("IssueComment", body);
}

export function checkUnlocked(repo: Repo, by: Credential, issue: Issue, what: string): void {
  if (issue.locked && !canWrite(repo, by))
    throw new Refusal(403, `Unable to create ${what} because issue is locked.`);
}

function announceComment(
  repo: Repo,
  by: Credential,
  issue: Issue,
  comment: Comment,
  fields: { action: string },
) {
  const payload = { ...fields, issue: issueView(repo, issue), comment: commentView(repo, issue, comment) };
  repo.world.emit(repo, by, "issue_comment", payload);
}

export function addComment(repo: Repo, by: Credential, issue: Issue, body: string): Comment {
  checkUnlocked(repo, by, issue, "comment");
  checkComment(body);
  if (issue.comments.length >= 2500) {
    throw new Refusal(403, "Commenting is disabled on issues with more than 2500 comments");
  }
  const comment = newText(repo, by, body);
  issue.comments.push(comment);
  issue.updatedAt = comment.createdAt;
  announceComment(repo, by, issue, comment, { action: "created" });
  return comment;
}

export function findComment(repo: Repo, id: number): { issue: Issue; comment: Comment } {
  const issue = found(
    repo.issues.find((one) => !one.deleted && one.comments.some((comment) => comment.id === id)),
  );
  return { issue, comment: found(issue.comments.find((comment) => comment.id === id)) };
}

export function editComment(repo: Repo, by: Credential, id: number, body: string): void {
  const { issue, comment } = findComment(repo, id);
  checkComment(body);
  if (body === comment.body) return;
  const fields = { action: "edited", changes: { body: { from: comment.body } } };
  rewrite(repo, by, comment, body);
  announceComment(repo, by, issue, comment, fields);
}

export function deleteComment(repo: Repo, by: Credential, id: number): void {
  const { issue, comment } = findComment(repo, id);
  issue.comments.splice(issue.comments.indexOf(comment), 1);
  announceComment(repo, by, issue, comment, { action: "deleted" });
}
