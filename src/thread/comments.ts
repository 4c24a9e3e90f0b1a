import type { GitHub } from "../github/client.ts";
import type { Editable } from "../github/edits.ts";
import type { IssueComment } from "../github/issues.ts";
import { isOwnText } from "../github/live-comment.ts";
import { listReviews } from "../github/pull-feedback.ts";
import { listReviewComments } from "../github/reviews.ts";
import type { Request } from "../records/request.ts";
import type { ThreadComment } from "../records/thread.ts";
import { type ModeNames, mayHoldCommand, parseCommand } from "../triggers/command.ts";
import type { Account } from "../triggers/senders.ts";
import { parseTicket } from "../triggers/ticket.ts";

/** A comment, the body of a review, or a comment on a line. */
export interface Remark extends Editable {
  id: number;
  user: Account | null;
  at: string;
  /** `conversation` is the pull request's. A `thread` and a `change request` reach a `fix` as feedback. */
  place: "issue" | "conversation" | "review" | "change request" | "thread";
}

const isMinimised = (comment: object) => "minimized" in comment && Boolean(comment.minimized);

export const asRemarks = (comments: IssueComment[], place: "issue" | "conversation"): Remark[] =>
  comments.filter((each) => !isMinimised(each)).map((each) => ({ ...each, at: each.created_at, place }));

/** The bodies of a pull request's reviews, and those of their comments on lines that may hold a command. */
export async function remarksInReviews(github: GitHub, pull: number): Promise<Remark[]> {
  const [reviews, inline] = await Promise.all([listReviews(github, pull), listReviewComments(github, pull)]);
  return reviews.flatMap((review): Remark[] => {
    const { submitted_at: at, state, body } = review;
    if (!at || isOwnText(body)) return [];
    const commands = inline
      .filter((each) => each.pull_request_review_id === review.id && !isMinimised(each))
      .filter((each) => mayHoldCommand(each.body))
      .map((each): Remark => ({ ...each, at, place: "thread" }));
    const place = state === "CHANGES_REQUESTED" ? "change request" : "review";
    return body.trim() && state !== "DISMISSED" ? [{ ...review, at, place }, ...commands] : commands;
  });
}

/** Comment ids only grow, so they order what happened within one second. Reviews have ids of their own. */
export function writtenBy(request: Request, ticketText = request.id): (remark: Remark) => boolean {
  const ticket = parseTicket(ticketText);
  return ({ id, at, place }) => {
    if (request.source === "cli") return true;
    const isComment = place === "issue" || place === "conversation";
    if (isComment && ticket?.source === "comment") return id <= ticket.comment;
    return Date.parse(at) <= Date.parse(request.at);
  };
}

export const oldestFirst = (a: Remark, b: Remark) => Date.parse(a.at) - Date.parse(b.at) || a.id - b.id;

/** A remark as this request is told it, or undefined if it is none of its business. */
export function asComment(
  { place, user }: Remark,
  { body, byWriter }: { body: string; byWriter: boolean },
  { request, modes }: { request: Request; modes: ModeNames },
): ThreadComment | undefined {
  const comment = { author: user?.login ?? "ghost", byWriter, body };
  const command = byWriter ? parseCommand(body, modes) : undefined;
  if (command?.kind === "stage") return { ...comment, staged: { mode: command.mode } };
  const placed = place === "issue" ? comment : { ...comment, onPull: true };
  if (place === "thread") return undefined;
  const control = command?.kind === "control" ? command.control.name : undefined;
  // Questions are told to later questions alone.
  if (request.action === "ask") return !command || control === "ask" ? placed : undefined;

  const hearsThePull = request.action === "fix" && request.source !== "ci";
  if (place === "change request" || (place !== "issue" && !hearsThePull)) return undefined;
  // The words around a `fix` may be what "as I said above" points at.
  const saysMore = control === "fix" && body.trim().split(/\s+/).length > 2;
  return !command || (hearsThePull && saysMore) ? placed : undefined;
}
