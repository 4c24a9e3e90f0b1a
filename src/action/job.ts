import { join } from "node:path";
import { writeCheckComment } from "../github/check-comment.ts";
import {
  findLiveComment,
  isOnPull,
  type LiveComment,
  type LiveState,
  upsertLiveComment,
} from "../github/live-comment.ts";
import { readRepository } from "../github/repository.ts";
import { openOnRunner, type Project } from "../project/open.ts";
import { wrongCall } from "../text/problem.ts";
import { parseTicket } from "../triggers/ticket.ts";
import type { ActionContext } from "./context.ts";

/**
 * Ends a final comment that leaves nothing to do. Without it, as after a refused push or a publish job
 * that died, a re-run of the same workflow run may try again.
 */
const SETTLED = "<!-- dangeresque:settled -->";

/** What the work and publish phases share: the request's ticket and its live comment. */
export interface Job extends ActionContext {
  issue: number;
  ticket: string;
  handoffFolder: string;
  /** The comment as the job found it. */
  live?: LiveComment;
  /** False in the work job of a request on a pull request, whose token can only read there. `say` then writes nothing. */
  mayComment: boolean;
  say(state: LiveState, body: string, options?: { repeatable?: boolean }): Promise<LiveComment | undefined>;
}

export interface JobProject extends Project {
  reports: "repository" | "runner";
}

/** A positive number that JavaScript holds exactly, such as `63`. */
const ISSUE_NUMBER = /^[1-9]\d{0,14}$/;
/** A ticket, such as `63-comment-1008`. */
const TICKET = /^[\w.-]{1,120}$/;

/** Gives only the comment when the request is over, or belongs to another workflow run. */
export async function openJob(
  context: ActionContext,
  phase: "work" | "publish",
): Promise<Job | { takenCareOf: LiveComment }> {
  const { github, log, runId } = context;
  const { issue, ticket, handoffFolder } = readInputs(context);
  const live = await findLiveComment(github, { issue, requestId: ticket });
  let commentId = live?.id;
  const mayComment = phase === "publish" || !live || !isOnPull(live);

  async function say(state: LiveState, text: string, { repeatable = false } = {}) {
    if (!mayComment) return undefined;
    let body = context.redact(text);
    if (state === "final" && !repeatable) body += `\n\n${SETTLED}`;
    const update = { issue, requestId: ticket, state, runId, commentId, body };
    const origin = parseTicket(ticket);
    if (origin?.source === "push") return writeCheckComment(github, origin.sha, update);
    const written = await upsertLiveComment(github, update);
    commentId = written.id;
    return written;
  }

  if (live && isTakenCareOf(live, runId)) {
    log.info(`Nothing to do: this request has been taken care of. See ${live.url}`);
    return { takenCareOf: live };
  }
  // This is a re-run, which takes up what its first try left unsettled.
  if (live?.state === "final") await say("running", live.body);
  return { ...context, issue, ticket, handoffFolder, live, mayComment, say };
}

function readInputs({ input }: ActionContext) {
  const issue = input("issue");
  const ticket = input("request");
  const handoffFolder = input("handoff");
  if (ISSUE_NUMBER.test(issue) && TICKET.test(ticket) && handoffFolder) {
    return { issue: Number(issue), ticket, handoffFolder };
  }
  throw wrongCall(
    "The inputs `issue`, `request` and `handoff` do not name a request.",
    "Start runs with a label or a comment on the issue, not by hand.",
  );
}

function isTakenCareOf(live: LiveComment, runId: number): boolean {
  const isAnotherRuns = live.runId !== runId;
  if (live.state === "running") return isAnotherRuns;
  if (live.state === "final") return isAnotherRuns || live.body.endsWith(SETTLED);
  return false;
}

export async function openProject(
  job: Job,
  home: string,
  { onlyFor }: { onlyFor?: number } = {},
): Promise<JobProject> {
  const { slug, remote, env, github } = job;
  const { defaultBranch, isPrivate } = await readRepository(github);
  const guardHook = join(job.bundleFolder, "guard-hook.mjs");
  const project = await openOnRunner({ home, slug, remote, defaultBranch, env, guardHook, onlyFor });
  return { ...project, reports: project.config.reports ?? (isPrivate ? "repository" : "runner") };
}
