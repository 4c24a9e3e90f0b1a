import { setTimeout as sleep } from "node:timers/promises";
import { type GitHub, mayHaveSucceeded, orMissing } from "./client.ts";
import { type IssueComment, issueOfComment, listComments } from "./issues.ts";

export type LiveState = "queued" | "running" | "final";

/** The one comment that follows a request from acknowledgement to outcome. */
export interface LiveComment {
  id: number;
  url: string;
  issue: number;
  requestId: string;
  state: LiveState;
  /** The workflow run that took the request. */
  runId?: number;
  /** Without the marker. */
  body: string;
  createdAt: string;
}

export interface LiveUpdate {
  issue: number;
  requestId: string;
  state: LiveState;
  runId?: number | string;
  body: string;
  /** The comment's id, if known. It saves a listing. */
  commentId?: number;
}

interface Search {
  issue: number;
  requestId: string;
  /** A time before the request was made. It shortens the listing of a long thread. */
  since?: string;
}

export const OPENING = "**[dangeresque";
const MARKER = /^<!-- dangeresque request=([\w.-]+) state=(queued|running|final)(?: run=(\d+))? -->$/;
const CREATE_ATTEMPTS = 4;

/** Whether a request is the check of a pushed commit, such as `12-push-<commit>`. */
export const isCheckId = (requestId: string) => /^\d+-push-/.test(requestId);

/** Whether the bot wrote a text, under whichever account: it opens with our tag, or ends with one of our markers. */
export function isOwnText(body: string): boolean {
  const text = body.trimEnd();
  return text.startsWith(OPENING) || text.startsWith("<!-- dangeresque", text.lastIndexOf("\n") + 1);
}

/**
 * The App and a workflow's token are different authors, and neither knows the other's name, so any bot
 * account counts: only an administrator can let one in. The opening and the last line must both match,
 * so a bot that quotes a stranger does not.
 */
export function asLiveComment(comment: IssueComment): LiveComment | undefined {
  const text = comment.body?.trimEnd() ?? "";
  if (comment.user?.type !== "Bot" || !text.startsWith(OPENING)) return undefined;
  const lastLine = text.lastIndexOf("\n") + 1;
  const [, requestId, state, runId] = MARKER.exec(text.slice(lastLine)) ?? [];
  if (!requestId) return undefined;
  return {
    id: comment.id,
    url: comment.html_url,
    issue: issueOfComment(comment),
    requestId,
    state: state as LiveState,
    runId: runId ? Number(runId) : undefined,
    body: text.slice(0, lastLine).trimEnd(),
    // Checks take one comment over from each other.
    createdAt: isCheckId(requestId) ? comment.updated_at : comment.created_at,
  };
}

/** To write on a pull request, a token needs another permission than on an issue. */
export const isOnPull = ({ url }: LiveComment) => /\/pull\/\d+#/.test(url);

export const liveCommentsIn = (comments: IssueComment[]) =>
  comments.flatMap((comment) => asLiveComment(comment) ?? []);

/**
 * The oldest comment of each request. The others are deleted by whoever sees them, because the router that
 * lost a race may have died before it took its own back.
 */
export async function withoutTwins(
  { api, owner, repo }: GitHub,
  comments: LiveComment[],
  keyOf = (live: LiveComment) => `${live.issue} ${live.requestId}`,
): Promise<LiveComment[]> {
  const oldest = new Map<string, LiveComment>();
  for (const live of comments.toSorted((a, b) => a.id - b.id)) {
    const key = keyOf(live);
    if (!oldest.has(key)) oldest.set(key, live);
    // If this fails, the next to look tries again.
    else await api.issues.deleteComment({ owner, repo, comment_id: live.id }).catch(() => undefined);
  }
  return [...oldest.values()];
}

export async function findLiveComment(
  github: GitHub,
  { issue, requestId, since }: Search,
): Promise<LiveComment | undefined> {
  return liveCommentAmong(github, (await orMissing(listComments(github, issue, since))) ?? [], requestId);
}

export async function liveCommentAmong(github: GitHub, comments: IssueComment[], requestId: string) {
  const own = liveCommentsIn(comments).filter((live) => live.requestId === requestId);
  return (await withoutTwins(github, own)).at(0);
}

function withMarker({ requestId, state, runId, body }: LiveUpdate): string {
  const opened = body.startsWith(OPENING) ? body : `${OPENING}]** ${body}`;
  const run = runId ? ` run=${runId}` : "";
  return `${opened.trimEnd()}\n\n<!-- dangeresque request=${requestId} state=${state}${run} -->`;
}

function written(update: LiveUpdate, comment: IssueComment): LiveComment {
  const { issue, requestId, state, body } = update;
  const runId = update.runId ? Number(update.runId) : undefined;
  const { id, html_url: url, created_at: createdAt } = comment;
  return { id, url, issue, requestId, state, runId, body, createdAt };
}

/**
 * Posts a request's comment. GitHub has no "create unless it exists", so routers that race each post one,
 * and then all agree that the oldest stays. `first` tells the one that posted it.
 */
export async function openLiveComment(
  github: GitHub,
  update: LiveUpdate & Search,
): Promise<{ comment: LiveComment; first: boolean }> {
  const { api, owner, repo } = github;
  const post = { owner, repo, issue_number: update.issue, body: withMarker(update) };
  for (let attempt = 1; ; attempt++) {
    let own: LiveComment | undefined;
    let failure: unknown;
    try {
      own = written(update, (await api.issues.createComment(post)).data);
    } catch (error) {
      if (!mayHaveSucceeded(error)) throw error;
      failure = error;
      await sleep(250 * attempt ** 2);
    }
    const oldest = (await findLiveComment(github, update)) ?? own;
    if (oldest) return { comment: oldest, first: oldest.id === own?.id };
    if (attempt === CREATE_ATTEMPTS) throw failure;
  }
}

/** Edits the request's comment, or posts it if there is none. A final comment is never reopened. */
export async function upsertLiveComment(github: GitHub, update: LiveUpdate): Promise<LiveComment> {
  const { api, owner, repo } = github;
  const found = update.commentId ? undefined : await findLiveComment(github, update);
  if (found?.state === "final" && update.state !== "final") return found;
  const next = { ...update, runId: update.runId ?? found?.runId };
  const edit = (id: number) =>
    orMissing(api.issues.updateComment({ owner, repo, comment_id: id, body: withMarker(next) }));

  const id = update.commentId ?? found?.id;
  const edited = id ? await edit(id) : undefined;
  if (edited) return written(next, edited.data);
  const { comment, first } = await openLiveComment(github, next);
  if (!first) await edit(comment.id);
  return { ...comment, state: next.state, body: next.body };
}
