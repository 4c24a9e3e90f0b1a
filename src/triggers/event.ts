import * as z from "zod";
import { isFailure } from "../github/failed-ci.ts";
import { isOwnText } from "../github/live-comment.ts";
import { issueOfPull } from "../github/pull-feedback.ts";
import { isOwnWorkflow, RUN_WORKFLOW, ticketInTitle } from "../github/workflow-runs.ts";
import { issueOfBranch } from "../records/branches.ts";
import { LABEL_PREFIX, mayHoldCommand } from "./command.ts";
import { isFromFork } from "./pinned-head.ts";
import type { Account } from "./senders.ts";
import { parseTicket } from "./ticket.ts";

/** A text that may hold a command. `comment` is its id, which for the body of a review is the review's. */
export interface Written {
  kind: "comment";
  number: number;
  at: string;
  sender: Account;
  comment: number;
  body: string;
  onPull: boolean;
  /** Set if the text is part of a review: a comment on a line, or its body. */
  inReview?: { id: number; part: "inline" | "summary" };
}

/** An event that may need something done. `number` is the issue or pull request where it happened. */
export type Trigger = { number: number; at: string } & (
  | Written
  | { kind: "closed"; sender: Account }
  | { kind: "label"; sender: Account; label: string }
  | { kind: "review"; sender: Account; issue: number; review: number; command?: Written }
  | { kind: "merge"; sender: Account; issue: number }
  | { kind: "ci"; sha: string }
  // A branch that may be the base has moved. Its `number` is 0.
  | { kind: "branch"; branch: string; sha: string }
  // A pull request has a new head. `answerable` has to be a writer.
  | { kind: "pushed"; sha: string; answerable: Account; isOntoOwnBranch: boolean }
  | { kind: "ended"; runId: number; conclusion: string | null }
);

const account = z.object({ login: z.string(), type: z.string() });
const withId = z.object({ id: z.number() });
const issue = z.object({ number: z.number(), updated_at: z.string(), pull_request: z.unknown().optional() });
const pull = z.object({
  number: z.number(),
  state: z.string(),
  merged_at: z.string().nullish(),
  head: z.object({ ref: z.string(), repo: withId.nullish() }),
  base: z.object({ repo: withId }),
});

function reader<Payload>(schema: z.ZodType<Payload>, read: (payload: Payload) => Trigger | undefined) {
  return (payload: unknown) => {
    const parsed = schema.safeParse(payload);
    return parsed.success ? read(parsed.data) : undefined;
  };
}

const newHead = reader(
  z.object({
    action: z.string(),
    sender: account,
    pull_request: pull.extend({
      updated_at: z.string(),
      user: account,
      head: pull.shape.head.extend({ sha: z.string() }),
    }),
  }),
  ({ action, sender, pull_request: pull }) => {
    const isOwn = issueOfPull(pull) !== undefined;
    // The publish job's own pushes come with their checks.
    if (isFromFork(pull) || (isOwn && sender.login === "github-actions[bot]")) return undefined;
    const isOntoOwnBranch = isOwn && action === "synchronize";
    const answerable = isOntoOwnBranch ? sender : pull.user;
    const { number, updated_at: at } = pull;
    return { kind: "pushed", number, at, sha: pull.head.sha, answerable, isOntoOwnBranch };
  },
);

const reviewText = z.object({ id: z.number(), body: z.string().nullish(), user: account });

function writtenInReview(
  { id, body, user: sender }: z.output<typeof reviewText>,
  place: Pick<Written, "number" | "at" | "inReview">,
): Written | undefined {
  if (!body || isOwnText(body) || !mayHoldCommand(body)) return undefined;
  return { ...place, kind: "comment", sender, comment: id, body, onPull: true };
}

const readers = {
  push: reader(
    z.object({ ref: z.string(), after: z.string(), created: z.boolean(), deleted: z.boolean() }),
    (push) => {
      const branch = /^refs\/heads\/(.+)/.exec(push.ref)?.[1];
      if (!branch || branch.startsWith("dangeresque/") || push.created || push.deleted) return undefined;
      return { kind: "branch", number: 0, at: new Date().toISOString(), branch, sha: push.after };
    },
  ),
  "pull_request.opened": newHead,
  "pull_request.reopened": newHead,
  "pull_request.synchronize": newHead,
  "issue_comment.created": reader(
    z.object({
      issue,
      comment: z.object({ id: z.number(), body: z.string(), created_at: z.string(), user: account }),
    }),
    ({ issue, comment: { id, body, created_at: at, user: sender } }) => {
      if (isOwnText(body) || !mayHoldCommand(body)) return undefined;
      const onPull = Boolean(issue.pull_request);
      return { kind: "comment", number: issue.number, at, sender, comment: id, body, onPull };
    },
  ),
  "issues.labeled": reader(
    z.object({ issue, sender: account, label: z.object({ name: z.string() }) }),
    ({ issue, sender, label }) =>
      label.name.toLowerCase().startsWith(LABEL_PREFIX)
        ? { kind: "label", number: issue.number, at: issue.updated_at, sender, label: label.name }
        : undefined,
  ),
  "issues.closed": reader(
    z.object({ issue: issue.extend({ comments: z.number() }), sender: account }),
    // Every request has a comment.
    ({ issue, sender }) =>
      issue.comments > 0 ? { kind: "closed", number: issue.number, at: issue.updated_at, sender } : undefined,
  ),
  "pull_request_review_comment.created": reader(
    z.object({
      pull_request: z.object({ number: z.number() }),
      comment: reviewText.extend({ created_at: z.string(), pull_request_review_id: z.number() }),
    }),
    ({ pull_request: { number }, comment }) => {
      const inReview = { id: comment.pull_request_review_id, part: "inline" } as const;
      return writtenInReview(comment, { number, at: comment.created_at, inReview });
    },
  ),
  "pull_request_review.submitted": reader(
    z.object({
      pull_request: pull,
      review: reviewText.extend({ state: z.string(), submitted_at: z.string() }),
    }),
    ({ pull_request: pull, review }) => {
      const { id, state, submitted_at: at, user: sender } = review;
      const command = writtenInReview(review, { number: pull.number, at, inReview: { id, part: "summary" } });
      const issue = issueOfPull(pull);
      if (!issue || pull.state !== "open" || state.toLowerCase() !== "changes_requested") return command;
      return { kind: "review", number: pull.number, at, sender, issue, review: id, command };
    },
  ),
  "pull_request.closed": reader(
    z.object({ pull_request: pull, sender: account }),
    ({ pull_request: pull, sender }) => {
      const [issue, at] = [issueOfPull(pull), pull.merged_at];
      return issue && at ? { kind: "merge", number: pull.number, at, sender, issue } : undefined;
    },
  ),
  "workflow_run.completed": reader(
    z.object({
      repository: withId,
      workflow_run: z.object({
        id: z.number(),
        path: z.string(),
        display_title: z.string().nullish(),
        conclusion: z.string().nullable(),
        updated_at: z.string(),
        head_branch: z.string().nullable(),
        head_sha: z.string(),
        head_repository: withId,
      }),
    }),
    ({ repository, workflow_run: run }) => {
      const { id: runId, conclusion, updated_at: at } = run;
      if (run.head_repository.id !== repository.id) return undefined;
      if (isOwnWorkflow(run.path)) {
        const title = run.path.includes(RUN_WORKFLOW) ? (run.display_title ?? "") : "";
        const ticket = parseTicket(ticketInTitle(title) ?? "");
        return ticket && { kind: "ended", number: ticket.issue, at, runId, conclusion };
      }
      const number = issueOfBranch(run.head_branch ?? "");
      return number && isFailure(conclusion) ? { kind: "ci", number, at, sha: run.head_sha } : undefined;
    },
  ),
};

export type RoutedEvent = keyof typeof readers;

/** The webhooks that can matter, as `event.action`, or by name alone where there is no action. */
export const routedEvents = Object.keys(readers) as RoutedEvent[];

/** Decides from the payload alone, so that the many events that need nothing cost no API call. */
export function readEvent(name: string, payload: unknown): Trigger | undefined {
  const action = payload instanceof Object && "action" in payload ? payload.action : undefined;
  const event = routedEvents.find((known) => known === name || known === `${name}.${action}`);
  return event && readers[event](payload);
}
