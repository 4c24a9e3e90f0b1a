import { randomUUID } from "node:crypto";
import { demand, type Need } from "./access.ts";
import { type Files, NO_COMMIT } from "./git-store.ts";
import * as issues from "./issues.ts";
import { deleteRef, mergePull, openPull, type PullDraft, refChanged } from "./pulls.ts";
import { found } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import { addReview, type ReviewDraft, replyToThread } from "./reviews.ts";
import type { Comment, Credential, Issue, Pull, Review, ReviewComment, User, WorkflowRun } from "./state.ts";

/** What someone does in the browser. An action that their role does not allow throws. */
export class Person {
  private readonly by: Credential;

  constructor(
    private readonly repo: Repo,
    readonly user: User,
  ) {
    this.by = { kind: "user", user };
  }

  /** A personal access token. */
  get token(): string {
    return this.repo.world.mint({ ...this.by });
  }

  openIssue(draft: { title: string; body?: string; labels?: string[] }): Issue {
    return issues.openIssue(this.repo, this.act(), draft);
  }

  editIssue(number: number, change: { title?: string; body?: string }): void {
    const issue = this.repo.issue(number);
    issues.editIssue(this.repo, this.actOn(issue), issue, change);
  }

  label(number: number, ...names: string[]): void {
    issues.addLabels(this.repo, this.act("issues:write"), this.repo.issue(number), names);
  }

  unlabel(number: number, name: string): void {
    issues.removeLabel(this.repo, this.act("issues:write"), this.repo.issue(number), name);
  }

  comment(number: number, body: string): Comment {
    return issues.addComment(this.repo, this.act(), this.repo.issue(number), body);
  }

  /** Comments that are just there, as in an old thread: no event is sent for them. */
  pastComments(number: number, bodies: string[]): void {
    this.repo.thread(number).push(...bodies.map((body) => issues.newText(this.repo, this.by, body)));
  }

  editComment(comment: Comment, body: string): void {
    issues.editComment(this.repo, this.actOn(comment), comment.id, body);
  }

  deleteComment(comment: Comment): void {
    issues.deleteComment(this.repo, this.actOn(comment), comment.id);
  }

  minimize(comment: Comment, reason = "off-topic"): void {
    this.act("issues:write");
    comment.minimized = reason;
  }

  /** Uploads a file and gives the address to paste. In a private repository, reading it takes a token. */
  attach(bytes: Buffer, type = "image/png"): string {
    const { world } = this.repo;
    const [path, redirect] = [`/user-attachments/assets/${randomUUID()}`, `/storage/${randomUUID()}`];
    world.downloads.set(path, { bytes, type, repo: this.repo, redirect });
    world.downloads.set(redirect, { bytes, type });
    return world.url + path;
  }

  /** The same for a file that is no image. */
  upload(name: string, bytes: Buffer): string {
    const { world } = this.repo;
    const [path, redirect] = [
      `/user-attachments/files/${world.nextId()}/${name}`,
      `/storage/${randomUUID()}`,
    ];
    world.downloads.set(path, { bytes, type: "text/plain", repo: this.repo, redirect });
    world.downloads.set(redirect, { bytes, type: "text/plain" });
    return world.url + path;
  }

  close(number: number): void {
    const issue = this.repo.issue(number);
    issues.setState(this.repo, this.actOn(issue), issue, "closed");
  }

  reopen(number: number): void {
    const issue = this.repo.issue(number);
    issues.setState(this.repo, this.actOn(issue), issue, "open");
  }

  lock(number: number): void {
    issues.note(this.repo, this.act("contents:write"), this.repo.issue(number), "locked");
    this.repo.issue(number).locked = true;
  }

  deleteIssue(number: number): void {
    const issue = this.repo.issue(number);
    issues.announce(this.repo, this.act("administration:write"), issue, "deleted");
    issue.deleted = true;
  }

  /** What they wrote stays, under the name `ghost`. */
  deleteAccount(): void {
    const ghost = this.repo.world.user("ghost");
    for (const text of this.repo.issues.flatMap((issue) => [issue, ...issue.comments])) {
      if (text.user === this.user) text.user = ghost;
    }
    delete this.repo.people[this.user.login];
  }

  /** One commit on a branch, which is made from the default branch if it is new. Gives the commit. */
  push(change: { branch?: string; files: Files; message?: string }): string {
    const { repo } = this;
    const by = this.act("contents:write");
    const { branch = repo.defaultBranch, files, message = "Update files" } = change;
    const [ref, before] = [`refs/heads/${branch}`, repo.tip(branch)];
    const parent = before ?? repo.tip(repo.defaultBranch);
    const after = repo.writeCommit({ ref, parent, author: by.user.login, message, files });
    refChanged(repo, by, { ref, before: before ?? NO_COMMIT, after });
    return after;
  }

  deleteBranch(branch: string): void {
    deleteRef(this.repo, this.act("contents:write"), `refs/heads/${branch}`);
  }

  openPull(draft: PullDraft): Pull {
    return openPull(this.repo, this.act(), draft);
  }

  openPullFromFork({ files, ...draft }: PullDraft & { files: Files }): Pull {
    const { repo, user } = this;
    const ref = `refs/pull/${repo.issues.length + 1}/head`;
    const parent = repo.tip(repo.defaultBranch);
    const sha = repo.writeCommit({ ref, parent, author: user.login, message: draft.title, files });
    return openPull(repo, this.act(), draft, { owner: user, sha });
  }

  review(number: number, draft: ReviewDraft): Review {
    return addReview(this.repo, this.act(), this.repo.pull(number), draft);
  }

  reply(number: number, thread: ReviewComment, body: string): ReviewComment {
    return replyToThread(this.repo, this.act(), this.repo.pull(number), thread.id, body);
  }

  editReview(comment: Review | ReviewComment, body: string): void {
    issues.rewrite(this.repo, this.actOn(comment), comment, body);
  }

  resolve(thread: ReviewComment): void {
    const pull = found(this.repo.pulls.find(({ reviewComments }) => reviewComments.includes(thread)));
    // A pull request's author may resolve its threads without write access.
    this.act(pull.user === this.user ? undefined : "pull_requests:write");
    thread.resolved = true;
    thread.resolvedBy = this.user;
  }

  /** Marks a draft as ready first, as a person has to. */
  merge(number: number, method: "merge" | "squash" = "merge"): void {
    const pull = this.repo.pull(number);
    const by = this.act("contents:write");
    if (pull.draft) {
      pull.draft = false;
      issues.announce(this.repo, by, pull, "ready_for_review");
    }
    mergePull(this.repo, by, pull, method);
  }

  dispatch(file: string, inputs: Record<string, unknown> = {}, ref = this.repo.defaultBranch): WorkflowRun {
    return this.repo.actions.dispatch(this.act("actions:write"), file, ref, inputs);
  }

  cancel(run: WorkflowRun): void {
    this.act("actions:write");
    this.repo.actions.cancel(run);
  }

  rerun(run: WorkflowRun): void {
    this.act("actions:write");
    this.repo.actions.rerun(run);
  }

  /** The repository's own CI runs on the pull request's head, and fails with this log. */
  failCi(number: number, ci: { log: string; workflow?: string; job?: string }): WorkflowRun {
    const { actions } = this.repo;
    const { head: branch, headSha: sha, fork } = found(this.repo.pull(number));
    const { workflow: name = "CI", job = "test", log } = ci;
    const path = `.github/workflows/${name.toLowerCase()}.yml`;
    const run = actions.createRun({
      path,
      name,
      event: "pull_request",
      actor: this.act().user,
      branch,
      sha,
      fork,
    });
    actions.addJob(run, { name: job, status: "completed", conclusion: "failure", log });
    actions.updateRun(run, { status: "completed", conclusion: "failure" });
    return run;
  }

  private act(need?: Need): Credential {
    if (need) demand(this.repo, this.by, need);
    this.repo.world.tick();
    return this.by;
  }

  private actOn(text: { user: User }): Credential {
    return this.act(text.user === this.user ? undefined : "contents:write");
  }
}
