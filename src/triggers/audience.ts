import { type Config, configSchema } from "../config/schema.ts";
import { type GitHub, orMissing } from "../github/client.ts";
import { getComment, type IssueComment, issueOfComment, listComments } from "../github/issues.ts";
import { liveCommentsIn } from "../github/live-comment.ts";
import { openPullOf } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import { recall } from "./claim.ts";
import { parseTicket, type Ticket } from "./ticket.ts";
import { usableConfig } from "./unasked.ts";

/** Who waits for a request's outcome, and where. */
export interface Audience {
  /** The issue or pull request on which it was asked. */
  place: number;
  /** The person to notify. */
  login?: string;
}

/** Routine that follows an event. Its own comment is all that is said of it. */
const NEEDS_NO_ANSWER: Ticket["source"][] = ["merge", "conflict", "push"];

const ASKED_BY_A_PERSON: Record<Request["source"], boolean> = {
  label: true,
  comment: true,
  review: true,
  inline: true,
  summary: true,
  ci: false,
  merge: false,
  conflict: false,
  push: false,
  cli: false,
};

/** GitHub names a bot `renovate[bot]`, which this does not match, and a deleted account `ghost`. */
const isPerson = (login: string) => /^[\w-]+$/.test(login) && login !== "ghost";

/** From GitHub's own data, never from the work job. Undefined if the request does not stand, or no writer made it. */
export async function audienceOf(
  github: GitHub,
  requestId: string,
  known?: Config,
): Promise<Audience | undefined> {
  const ticket = parseTicket(requestId);
  if (!ticket || NEEDS_NO_ANSWER.includes(ticket.source)) return undefined;
  // With a broken config nobody is mentioned, but a pull request is still answered.
  const config = known ?? (await usableConfig(github)) ?? configSchema.parse({});
  const comments = (await orMissing(listComments(github, ticket.issue))) ?? [];
  const live = liveCommentsIn(comments).find((each) => each.requestId === requestId);
  const claim = await recall(github, ticket, { config, live, comments });
  if ("skip" in claim) return undefined;
  const { source, actor } = claim.request;
  const notifies = config.notify && ASKED_BY_A_PERSON[source] && isPerson(actor);
  return { place: await placeOf(github, ticket, comments), login: notifies ? actor : undefined };
}

async function placeOf(github: GitHub, ticket: Ticket, onIssue: IssueComment[]): Promise<number> {
  if ("pull" in ticket) return ticket.pull;
  if (ticket.source === "ci") return (await openPullOf(github, ticket.issue))?.number ?? ticket.issue;
  if (ticket.source !== "comment" || onIssue.some(({ id }) => id === ticket.comment)) return ticket.issue;
  const comment = await getComment(github, ticket.comment);
  return comment ? issueOfComment(comment) : ticket.issue;
}
