import { modesOf } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import { type GitHub, orMissing } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { failedJobs } from "../github/failed-ci.ts";
import { getComment, type IssueComment, issueOfComment, listComments, listEvents } from "../github/issues.ts";
import { type LiveComment, liveCommentAmong, OPENING } from "../github/live-comment.ts";
import { getPull, issueOfPull, openPullOf } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import { checkAsked } from "./check-pull.ts";
import { closeLiveComment } from "./close-comment.ts";
import { parseCommand, parseLabel } from "./command.ts";
import { readReview } from "./in-review.ts";
import { type Order, orderOf, plainOrder, requestOf } from "./order.ts";
import { withdrawn } from "./replies.ts";
import { type Account, isTrusted } from "./senders.ts";
import { parseTicket, type Ticket } from "./ticket.ts";

export type Claim = { request: Request; live?: LiveComment } | { skip: string };

interface ClaimOptions {
  config: Config;
  /** The workflow's `issue` input. It picks the concurrency group, so it has to match the ticket. */
  issue?: number;
  /** The workflow run that claims. With it, a request that is finished, or is another run's, is skipped. */
  runId?: number;
  /** Set where the token may not write the request's comment. */
  readOnly?: boolean;
}

/** Rebuilds a request from GitHub's own data, so that a dispatch with made-up inputs gains nothing. */
export async function claimRequest(github: GitHub, text: string, options: ClaimOptions): Promise<Claim> {
  const { config, issue, runId } = options;
  const ticket = parseTicket(text);
  if (!ticket) return { skip: "The `request` input is not a ticket. Start runs from the issue." };
  if (issue !== undefined && issue !== ticket.issue) return { skip: "The ticket is for another issue." };

  const comments = (await orMissing(listComments(github, ticket.issue))) ?? [];
  const live = await liveCommentAmong(github, comments, text);
  if (runId && live?.state === "final") return { skip: "This request is finished already." };
  if (runId && live?.runId && live.runId !== runId) {
    return { skip: `Workflow run ${live.runId} took this request.` };
  }
  const claim = await recall(github, ticket, { config, live, comments });
  if ("request" in claim) return { ...claim, live };
  if (live?.state === "queued" && !options.readOnly)
    await closeLiveComment(github, live, withdrawn(claim.skip));
  return claim;
}

interface Recalling {
  config: Config;
  live?: LiveComment;
  /** The issue's comments, if they have just been listed. */
  comments?: IssueComment[];
}

/** What GitHub's data shows was asked, or why it shows nothing. `sender` is absent where none needs checking. */
type Asked = { order: Order; at: string; actor: string; sender?: Account | null } | string;

/** The request that a ticket points at, if a writer made it. */
export async function recall(github: GitHub, ticket: Ticket, recalling: Recalling): Promise<Claim> {
  const asked = await whatWasAsked(github, ticket, recalling);
  if (typeof asked === "string") return { skip: asked };
  if (asked.sender !== undefined && !(await isTrusted(github, asked.sender, recalling.config))) {
    return { skip: "The person who asked has no write access." };
  }
  return { request: requestOf(ticket, asked.order, asked) };
}

const by = (sender: Account | null) => ({ sender, actor: sender?.login ?? "ghost" });

async function whatWasAsked(
  github: GitHub,
  ticket: Ticket,
  { config, live, comments }: Recalling,
): Promise<Asked> {
  const ownPull = async (number: number) => {
    const pull = await getPull(github, number);
    return pull && issueOfPull(pull) === ticket.issue ? pull : undefined;
  };
  switch (ticket.source) {
    case "comment": {
      const comment =
        comments?.find(({ id }) => id === ticket.comment) ?? (await getComment(github, ticket.comment));
      if (!comment) return "The comment that asked for this is gone.";
      const place = issueOfComment(comment);
      if (place !== ticket.issue && !(await ownPull(place))) return "The comment is on another issue.";
      const original = (await textsAt(github, [comment], comment.created_at)).get(comment.node_id) ?? "";
      const order = !original.startsWith(OPENING) && orderOf(parseCommand(original, modesOf(config)));
      if (!order) return "The comment, as it was first written, asks for no run.";
      return { order, at: comment.created_at, ...by(comment.user) };
    }
    case "label": {
      const event = (await orMissing(listEvents(github, ticket.issue)))?.find(
        ({ id }) => id === ticket.event,
      );
      const label = event?.event === "labeled" ? event.label?.name : undefined;
      const order = label && orderOf(parseLabel(label, modesOf(config)));
      if (!event || !order) return "No label on this issue asks for this run.";
      return { order, at: event.created_at, ...by(event.actor) };
    }
    case "inline":
    case "summary":
    case "review": {
      const isOwn = ticket.pull !== ticket.issue && (await ownPull(ticket.pull)) !== undefined;
      const isThere = isOwn || (ticket.pull === ticket.issue && (await getPull(github, ticket.pull)));
      const review = isThere ? await readReview(github, ticket, config) : undefined;
      if (review?.order) return { order: review.order, at: review.at, ...by(review.user) };
      if (ticket.source !== "review") return "The review holds no such command any more.";
      // The fix's own push, or a person, may dismiss the review once the run has begun.
      const stands = review?.state === "CHANGES_REQUESTED" || hasBegun(live);
      if (!review || !isOwn || !stands) return "No review asks for these changes any more.";
      return { order: plainOrder("fix"), at: review.at, ...by(review.user) };
    }
    case "merge": {
      const pull = await ownPull(ticket.pull);
      if (!pull?.merged_at) return "This issue's pull request is not merged.";
      // GitHub let the merge happen, whether a person, a queue or a bot made it.
      return { order: plainOrder("tidy"), at: pull.merged_at, actor: pull.merged_by?.login ?? "ghost" };
    }
    case "conflict": {
      // The router's acknowledgement is the proof that the daily limit allows this one.
      if (!live || !config.keepMergeable) return "No update of this pull request was asked for.";
      if (!hasBegun(live) && (await openPullOf(github, ticket.issue))?.head.sha !== ticket.sha)
        return "The pull request has moved on since the conflict was found.";
      return { order: plainOrder("update"), at: live.createdAt, actor: "conflict" };
    }
    case "push":
      return checkAsked(github, ticket, config);
    case "ci": {
      // The router's acknowledgement is the proof that the limit on fixes in a row allows this one.
      if (!live || !config.fixCi) return "No fix of this CI failure was asked for.";
      if (!hasBegun(live)) {
        const pull = await openPullOf(github, ticket.issue);
        if (pull?.head.sha !== ticket.sha) return "The pull request has moved on since CI failed.";
        if ((await failedJobs(github, ticket.sha)).length === 0) return "CI no longer fails.";
      }
      return { order: plainOrder("fix"), at: live.createdAt, actor: "ci" };
    }
  }
}

const hasBegun = (live: LiveComment | undefined) => live !== undefined && live.state !== "queued";
