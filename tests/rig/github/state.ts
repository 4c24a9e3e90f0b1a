/** What the stand-in remembers. Tests may read these objects; they change as GitHub's would. */

export type User = { id: number; login: string; type: "User" | "Bot" };
export type Role = "admin" | "maintain" | "write" | "triage" | "read";
/** Names as in app.yml (`pull_requests`) or in a workflow (`pull-requests`). */
export type Permissions = Record<string, string>;

export type Credential = {
  kind: "anonymous" | "user" | "app" | "installation" | "job";
  user: User;
  permissions?: Permissions;
  /** Ids of the repositories that an installation or job token reaches. */
  repositories?: number[];
  expiresAt?: number;
};

export type Edit = { at: string; editor: User; body: string };
export type Reaction = { id: number; user: User; content: string; createdAt: string };
export type Text = {
  id: number;
  user: User;
  body: string;
  createdAt: string;
  updatedAt: string;
  /** Every version, oldest first, the original included; empty until the first edit. */
  edits: Edit[];
  reactions: Reaction[];
};

export type Comment = Text & { minimized?: string };
export type Label = { id: number; name: string; color: string; description: string | null };
export type IssueEvent = {
  id: number;
  event: string;
  actor: User;
  createdAt: string;
  label?: Label;
  rename?: { from: string; to: string };
  reviewer?: User;
};

export type Issue = Text & {
  number: number;
  title: string;
  state: "open" | "closed";
  closedAt?: string;
  locked: boolean;
  deleted: boolean;
  labels: Label[];
  comments: Comment[];
  events: IssueEvent[];
  parent?: number;
};

export type Review = Text & {
  state: "APPROVED" | "CHANGES_REQUESTED" | "COMMENTED" | "PENDING";
  commit: string;
};
export type ReviewComment = Comment & {
  reviewId: number;
  path: string;
  /** Absent for a comment on a whole file. */
  line?: number;
  startLine?: number;
  /** The diff up to `line`. */
  hunk?: string;
  side: string;
  commit: string;
  replyTo?: number;
  /** Kept on a thread's first comment. */
  resolved: boolean;
  resolvedBy?: User;
};

export type Pull = Issue & {
  pullId: number;
  head: string;
  headSha: string;
  base: string;
  baseSha: string;
  /** The owner of the fork that the head branch is in. */
  fork?: User;
  draft: boolean;
  merged?: { at: string; by: User; commit: string };
  reviews: Review[];
  reviewComments: ReviewComment[];
};

export type Annotation = { path: string; start_line: number; end_line: number; message: string };
export type CheckRun = {
  id: number;
  name: string;
  sha: string;
  status: string;
  conclusion: string | null;
  author: User;
  externalId?: string;
  detailsUrl?: string;
  output: { title?: string; summary?: string; text?: string };
  annotations: Annotation[];
  createdAt: string;
};

export type Status = "queued" | "pending" | "in_progress" | "completed";
export type Conclusion = "success" | "failure" | "cancelled" | "skipped" | "timed_out";
export type Job = {
  id: number;
  name: string;
  attempt: number;
  status: Status;
  conclusion: Conclusion | null;
  labels: string[];
  runnerName: string | null;
  log: string;
  /** Those that have ended. */
  steps: { name: string; conclusion: string }[];
  createdAt: string;
};
export type WorkflowRun = {
  id: number;
  number: number;
  attempt: number;
  /** Such as `.github/workflows/dangeresque.yml`. */
  path: string;
  name: string;
  displayTitle: string;
  event: string;
  payload: Record<string, unknown>;
  inputs: Record<string, unknown>;
  branch: string;
  sha: string;
  fork?: User;
  actor: User;
  status: Status;
  conclusion: Conclusion | null;
  jobs: Job[];
  artifacts: { id: number; name: string; files: Map<string, Buffer> }[];
  createdAt: string;
  updatedAt: string;
};

export type Runner = { name: string; labels: string[]; online: boolean; busy?: boolean };
export type Push = { ref: string; before: string; after: string; by: string; kind: Credential["kind"] };
export type Settings = {
  appInstalled: boolean;
  draftsAllowed: boolean;
  actionsMayOpenPulls: boolean;
  /** False for older servers, which answer every dispatch with 204. */
  returnsRunDetails: boolean;
  /** Branches that refuse every push by a token. */
  protectedBranches: string[];
  /** Whether a token may push a merge that takes in changed workflows. Reports differ. */
  mayMergeWorkflows: boolean;
  /** A ruleset on all branches. */
  requireSignatures: boolean;
  /** Whether `POST /git/commits` signs for a bot. Reports differ. */
  restSigns: boolean;
  /** No artifact can be uploaded. */
  storageIsFull?: boolean;
};

export type LoggedRequest = {
  /** GitHub's operation id (`issues/create-comment`), or `graphql`, `git/fetch`, `git/push`, `download`. */
  operation: string;
  method: string;
  path: string;
  by: string;
  kind: Credential["kind"];
  body: unknown;
  /** 0 until it is answered. */
  status: number;
};

export const isPull = (issue: Issue): issue is Pull => "pullId" in issue;
