import { modesOf } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { getIssue, type IssueComment, listComments } from "../github/issues.ts";
import { isOwnText, liveCommentsIn } from "../github/live-comment.ts";
import { openPullOf } from "../github/pull-feedback.ts";
import type { Request } from "../records/request.ts";
import { parseCommand } from "../triggers/command.ts";
import { trustAmong } from "../triggers/senders.ts";
import { parseTicket } from "../triggers/ticket.ts";
import { asRemarks, writtenBy } from "./comments.ts";
import { titleAt } from "./read.ts";

const MOST_LINKED = 5;

/** A paragraph on what was said since the request, which its run has therefore not seen. Undefined if nothing was. */
export async function whatOvertook(
  github: GitHub,
  request: Request,
  config: Config,
): Promise<string | undefined> {
  const [onIssue, pull, wasEdited] = await Promise.all([
    listComments(github, request.issue),
    openPullOf(github, request.issue),
    wasEditedSince(github, request),
  ]);
  const onPull = pull ? await listComments(github, pull.number) : [];
  const guidance = await newerGuidance(github, [...onIssue, ...onPull], { request, config });
  const waiting = liveCommentsIn(onIssue).filter(
    ({ state, requestId }) => state === "queued" && requestId !== request.id,
  );
  // Guidance in a review shows here by the request that it made.
  const fromReviews = waiting.filter(({ requestId }) =>
    ["review", "summary", "inline"].includes(parseTicket(requestId)?.source ?? ""),
  );
  const unseen = [
    ...guidance.map(({ html_url }) => `[newer guidance](${html_url})`),
    ...fromReviews.map(({ url }) => `[a newer review](${url})`),
  ].slice(-MOST_LINKED);
  if (wasEdited) unseen.push("a later edit to the issue");
  if (unseen.length === 0) return undefined;
  const next = waiting[0]
    ? `[The next request](${waiting[0].url}) is queued.`
    : "Ask again if that changes what you want.";
  return `⚠️ **Overtaken.** This run has not seen ${new Intl.ListFormat("en").format(unseen)}. ${next}`;
}

async function wasEditedSince(github: GitHub, request: Request): Promise<boolean> {
  const issue = await getIssue(github, request.issue);
  if (!issue) return false;
  const [then, title] = await Promise.all([
    textsAt(github, [issue], request.at),
    titleAt(github, issue, request),
  ]);
  if (title !== issue.title) return true;
  if (then.get(issue.node_id) === (issue.body ?? "")) return false;
  // A bot's edit never reaches a run, so it overtakes none.
  return then.get(issue.node_id) !== (await textsAt(github, [issue])).get(issue.node_id);
}

async function newerGuidance(
  github: GitHub,
  comments: IssueComment[],
  { request, config }: { request: Request; config: Config },
): Promise<IssueComment[]> {
  const [modes, wasSeen] = [modesOf(config), writtenBy(request)];
  const newer = comments.filter((comment) => {
    const [remark] = asRemarks([comment], "issue");
    if (!remark || wasSeen(remark) || isOwnText(comment.body ?? "")) return false;
    const command = parseCommand(comment.body ?? "", modes);
    if (!command || command.kind === "mistake" || !command.guidance) return false;
    return command.kind === "stage" || ["fix", "retry"].includes(command.control.name);
  });
  const accounts = newer.map(({ user }) => user);
  const trusts = await trustAmong(github, accounts, config);
  return newer.filter(({ user }) => trusts(user));
}
