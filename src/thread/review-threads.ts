import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { type ReviewThread, reviewThreads } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import type { Feedback } from "../records/thread.ts";
import { commandName } from "../triggers/command.ts";
import { type Account, trustAmong } from "../triggers/senders.ts";
import { parseTicket } from "../triggers/ticket.ts";

const MOST_CHARACTERS = { writers: 12_000, others: 6000, hunk: 4000 };

type Trusts = (account: Account | null | undefined) => boolean;
type Said = ReturnType<typeof asRest>;

/** A review thread with the comments that it had when the request was made. */
export interface SeenThread extends ReviewThread {
  said: Said[];
}

const asRest = (comment: ReviewThread["comments"]["nodes"][number]) => ({
  ...comment,
  node_id: comment.id,
  created_at: comment.createdAt,
  updated_at: comment.updatedAt,
  user: comment.author && { login: comment.author.login, type: comment.author.__typename },
});

export const isOurs = (user: Account | null | undefined) =>
  user?.type === "Bot" && user.login === "github-actions";

/** Whether a comment is the one that made the request, or part of the review that did. */
export function makesRequest({ fullDatabaseId, pullRequestReview }: Said, request: Request): boolean {
  const ticket = parseTicket(request.id);
  if (ticket?.source === "inline") return fullDatabaseId === String(ticket.comment);
  return ticket?.source === "review" && pullRequestReview?.fullDatabaseId === String(ticket.review);
}

export async function threadsAt(github: GitHub, pull: number, request: Request): Promise<SeenThread[]> {
  const counts = (comment: Said) => {
    const isInTime = Date.parse(comment.createdAt) <= Date.parse(request.at);
    return !comment.isMinimized && (isInTime || makesRequest(comment, request));
  };
  const threads = await reviewThreads(github, pull);
  return threads.map((thread) => ({ ...thread, said: thread.comments.nodes.map(asRest).filter(counts) }));
}

/** A question gets its answer and asks for no change. In a request for changes, the `fix` answers it. */
export const isOnlyAQuestion = ({ body, pullRequestReview }: Said) =>
  pullRequestReview?.state !== "CHANGES_REQUESTED" && commandName(body) === "ask";

/** A long text without its middle, since a thread's subject is at its start and its outcome at its end. */
function within(text: string, most: number): string {
  if (text.length <= most) return text;
  const gap = `[${text.length - most} characters are left out here]`;
  return [text.slice(0, most / 2), gap, text.slice(-most / 2)].join("\n");
}

function placeOf(thread: SeenThread): Pick<Feedback, "path" | "line" | "code"> {
  const { path, isOutdated: outdated } = thread;
  const line = outdated ? thread.originalLine : thread.line;
  if (!line) return { path };
  const start = outdated ? thread.originalStartLine : thread.startLine;
  // GitHub ends the hunk at the line that was commented on.
  const hunk = (thread.comments.nodes[0]?.diffHunk ?? "").slice(-MOST_CHARACTERS.hunk);
  const side = thread.diffSide === "LEFT" ? "old" : "new";
  return { path, line, code: { startLine: start && start < line ? start : undefined, side, outdated, hunk } };
}

/** "Agreed, please do that" means nothing alone, so what a writer replied to is told too. */
export function asFeedback(thread: SeenThread, trusts: Trusts, texts: Map<string, string>): Feedback {
  const isTrusted = ({ user }: Said, index: number) => trusts(user) || (index === 0 && isOurs(user));
  const said = thread.said.slice(0, thread.said.findLastIndex(isTrusted) + 1);
  const isMixed = !said.every(isTrusted);
  const [writers, others]: [string[], string[]] = [[], []];
  for (const [index, comment] of said.entries()) {
    const text = texts.get(comment.node_id);
    if (!text?.trim()) continue;
    // The two sides are told apart, so numbers keep their order.
    const quote = `${isMixed ? `(${index + 1}) ` : ""}${comment.user?.login ?? "ghost"}: ${text}`;
    (isTrusted(comment, index) ? writers : others).push(quote);
  }
  return {
    id: String(thread.comments.nodes[0]?.fullDatabaseId),
    kind: "thread",
    ...placeOf(thread),
    text: within(writers.join("\n\n"), MOST_CHARACTERS.writers),
    others: within(others.join("\n\n"), MOST_CHARACTERS.others) || undefined,
  };
}

/** The review thread in which a question was asked, if it was asked in one. */
export async function readAskingThread(
  github: GitHub,
  request: Request,
  config: Config,
): Promise<Feedback | undefined> {
  const ticket = parseTicket(request.id);
  if (ticket?.source !== "inline") return undefined;
  const threads = await threadsAt(github, ticket.pull, request);
  const thread = threads.find(({ said }) => said.some((comment) => makesRequest(comment, request)));
  if (!thread) return undefined;
  const accounts = thread.said.map(({ user }) => user);
  const trusts = await trustAmong(github, accounts, config);
  return asFeedback(thread, trusts, await textsAt(github, thread.said, request.at));
}
