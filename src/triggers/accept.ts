import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { type IssueComment, listComments } from "../github/issues.ts";
import { isCheckId, type LiveComment, liveCommentsIn, openLiveComment } from "../github/live-comment.ts";
import { getPull } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import { messageOf, Problem } from "../text/problem.ts";
import { recall } from "./claim.ts";
import { mayHoldCommand } from "./command.ts";
import { dispatch, dispatchUnlessDone, type Routing } from "./dispatch.ts";
import { issueOfCommandOn } from "./identify.ts";
import { shortlyBefore } from "./order.ts";
import { pinning } from "./pinned-head.ts";
import { failed, queued, subjectOf } from "./replies.ts";
import { giveUp } from "./settle.ts";
import { formatTicket } from "./ticket.ts";

const MOST_OVERTAKEN = 5;

/** Acknowledges a request and dispatches it. Any number of routers may do so at once, or again later. */
export async function accept(routing: Routing, request: Request, known: LiveComment[]): Promise<void> {
  const existing = known.find((live) => live.requestId === request.id);
  const { comment, first } = existing
    ? { comment: existing, first: false }
    : await acknowledge(routing, request, known);
  if (comment && comment.state !== "queued") return;
  try {
    await (first ? dispatch : dispatchUnlessDone)(routing, request, comment);
  } catch (error) {
    if (!comment || !(error instanceof Problem)) throw error;
    await giveUp(routing, comment, failed(error));
  }
}

/** The unfinished requests in the same queue. The checks of pushes have a queue of their own. */
async function requestsAhead(github: GitHub, request: Request, known: LiveComment[]) {
  if (isCheckId(request.id)) return [];
  // For what nobody asked for, `known` is whole already. For the rest it holds only the last minutes.
  const isWhole = request.source === "ci" || request.source === "conflict";
  // Saying what it waits for is not worth losing the request over.
  const all = isWhole ? known : await listComments(github, request.issue).then(liveCommentsIn, () => known);
  return all
    .filter((live) => live.state !== "final" && subjectOf(live))
    .filter(({ requestId }) => requestId !== request.id && !isCheckId(requestId));
}

async function acknowledge({ github, warn }: Routing, request: Request, known: LiveComment[]) {
  const { id: requestId, issue, at } = request;
  const pull = ["review", "ask"].includes(request.action) ? await getPull(github, issue) : undefined;
  const ahead = await requestsAhead(github, request, known);
  const update = {
    issue,
    requestId,
    state: "queued",
    body: queued(request, ahead) + (pull ? pinning(pull, at) : ""),
    since: shortlyBefore(at),
  } as const;
  try {
    return await openLiveComment(github, update);
  } catch (error) {
    if (request.source === "ci" || request.source === "conflict") throw error;
    // The run writes the comment itself, so the request need not be lost with its acknowledgement.
    warn(`Could not acknowledge ${requestId}: ${messageOf(error)}`);
    return { comment: undefined, first: false };
  }
}

/**
 * Webhooks overtake each other, and replicas race. Accepting the commands written just before this one
 * puts the runs into the queue in the order of the thread.
 */
export async function acceptEarlier(
  routing: Routing,
  now: {
    issue: number;
    comment: number;
    at: string;
    recent: IssueComment[];
    config: Config;
    isPull: boolean;
  },
): Promise<void> {
  const { issue, recent, config } = now;
  const known = liveCommentsIn(recent);
  const since = Date.parse(shortlyBefore(now.at));
  const earlier = recent
    .filter(({ id, created_at }) => id < now.comment && Date.parse(created_at) >= since)
    .filter((comment) => !known.some(({ id }) => id === comment.id) && mayHoldCommand(comment.body ?? ""));
  const pull = now.isPull && earlier.length > 0 ? await getPull(routing.github, issue) : undefined;
  for (const { id, body } of earlier.slice(-MOST_OVERTAKEN)) {
    // A `fix` on the bot's pull request is in the issue's queue, and was answered there.
    if (pull && issueOfCommandOn(pull, body ?? "") !== issue) continue;
    const ticket = { issue, source: "comment", comment: id } as const;
    const live = known.find(({ requestId }) => requestId === formatTicket(ticket));
    if (live && live.state !== "queued") continue;
    const claim = await recall(routing.github, ticket, { config });
    if ("request" in claim) await accept(routing, claim.request, known);
  }
}
