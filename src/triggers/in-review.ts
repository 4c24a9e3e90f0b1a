import { modesOf } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { isOwnText } from "../github/live-comment.ts";
import { listReviews } from "../github/pull-feedback.ts";
import { listReviewComments } from "../github/reviews.ts";
import { commandName, mayHoldCommand, parseCommand } from "./command.ts";
import type { Written } from "./event.ts";
import { type Order, orderOf, plainOrder } from "./order.ts";
import type { Ticket } from "./ticket.ts";

type ReviewTicket = Extract<Ticket, { source: "inline" | "summary" | "review" }>;

const IN_PLACE_OF_A_FIX = ["fix", "stage", "retry", "update", "approve", "discard", "stop"];

/** Whether the body of a request for changes says what to do, so that no `fix` is implied beside it. */
export const saysWhatToDo = (body: string) => IN_PLACE_OF_A_FIX.includes(commandName(body) ?? "");

/**
 * The ticket of a command in a review. One review is at most one `fix`, however many of its comments ask for it.
 * `mayImplyFix` holds on the bot's open pull request.
 */
export async function ticketInReview(
  github: GitHub,
  { number: pull, comment, body, inReview }: Written,
  { issue, mayImplyFix }: { issue: number; mayImplyFix: boolean },
): Promise<Ticket | undefined> {
  if (!inReview) return undefined;
  const name = commandName(body);
  if (inReview.part === "inline") {
    const review = (await listReviews(github, pull)).find(({ id }) => id === inReview.id);
    if (review && isOwnText(review.body)) return undefined;
    const summary = review?.body ?? "";
    const wantsFix = commandName(summary) === "fix" || (mayImplyFix && !saysWhatToDo(summary));
    const startsFix = review?.state === "CHANGES_REQUESTED" && wantsFix;
    // That fix answers each of the review's threads, this one too.
    if (name === "ask" && startsFix) return undefined;
  }
  if (name === "fix") return { issue, source: "review", pull, review: inReview.id };
  if (inReview.part === "inline") return { issue, source: "inline", pull, comment };
  return { issue, source: "summary", pull, review: inReview.id };
}

/** The review that a ticket points at, and the order that stood in it when it was submitted, if any did. */
export async function readReview(github: GitHub, ticket: ReviewTicket, config: Config) {
  const [reviews, comments] = await Promise.all([
    listReviews(github, ticket.pull),
    ticket.source === "summary" ? [] : listReviewComments(github, ticket.pull),
  ]);
  const inline = ticket.source === "inline" ? comments.filter(({ id }) => id === ticket.comment) : [];
  const reviewId = ticket.source === "inline" ? inline[0]?.pull_request_review_id : ticket.review;
  const review = reviews.find(({ id }) => id === reviewId);
  if (!review?.submitted_at || isOwnText(review.body)) return undefined;

  const whole = [review, ...comments.filter((each) => each.pull_request_review_id === review.id)];
  const parts = (ticket.source === "inline" ? inline : whole).filter(({ body }) => mayHoldCommand(body));
  const texts = await textsAt(github, parts, review.submitted_at);
  const orders = parts.flatMap(({ node_id }) => {
    const text = texts.get(node_id) ?? "";
    return isOwnText(text) ? [] : (orderOf(parseCommand(text, modesOf(config))) ?? []);
  });
  const order = ticket.source === "review" ? asOneFix(orders) : orders.find(({ action }) => action !== "fix");
  return { order, state: review.state, at: review.submitted_at, user: review.user };
}

function asOneFix(orders: Order[]): Order | undefined {
  const fixes = orders.filter(({ action }) => action === "fix");
  if (fixes.length === 0) return undefined;
  return {
    ...plainOrder("fix"),
    guidance: fixes.flatMap(({ guidance }) => guidance || []).join("\n\n"),
    options: Object.assign({}, ...fixes.map(({ options }) => options)),
  };
}
