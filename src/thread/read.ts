import { modesOf } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { textsAt } from "../github/edits.ts";
import { getIssue, type IssueComment, listComments, listEvents, noSuchIssue } from "../github/issues.ts";
import { asLiveComment, isOwnText } from "../github/live-comment.ts";
import { listOwnPulls } from "../github/pulls.ts";
import { saysNoChange } from "../publish/sections/conclusions.ts";
import { issueBranch } from "../records/branches.ts";
import type { Request } from "../records/request.ts";
import { commentsToTell, type Thread } from "../records/thread.ts";
import { plainLine } from "../text/controls.ts";
import { Problem, wrongCall } from "../text/problem.ts";
import { trustAmong } from "../triggers/senders.ts";
import { asComment, asRemarks, oldestFirst, remarksInReviews, writtenBy } from "./comments.ts";
import { readFeedback } from "./feedback.ts";
import { fetchImages } from "./images.ts";
import { readOwnPull } from "./own-pull.ts";
import { readReviewRemarks } from "./review-remarks.ts";
import { readAskingThread } from "./review-threads.ts";
import { checkSize } from "./size.ts";
import { fetchUploads } from "./uploads.ts";

interface ThreadOptions {
  config: Config;
  /** Where attached images are saved. Without it no image or file is downloaded. */
  imageFolder?: string;
  /** By default the request's id. */
  ticket?: string;
  /** Set where the request is about a pull request that stands for the issue, or a question about any. */
  subject?: { number: number; head: { sha: string } };
}

/** The issue as it stood when the request was made, and what was staged on its open pull request. */
export async function readThread(github: GitHub, request: Request, options: ThreadOptions): Promise<Thread> {
  const { config, imageFolder: folder } = options;
  const issue = await getIssue(github, request.issue);
  if (!issue) throw noSuchIssue(github, request.issue);
  if (issue.pull_request && !options.subject) throw notAnIssue(request.issue);

  const [pulls, onIssue, title] = await Promise.all([
    listOwnPulls(github, { state: "all", branch: issueBranch(issue.number) }),
    listComments(github, issue.number),
    titleAt(github, issue, request),
  ]);
  const open = pulls.find((each) => each.open);
  // `learn` is about all of the issue's pull requests, and builds on none.
  const latest = request.action === "learn" ? undefined : (open ?? pulls[0]);
  const pull = open && { number: open.number, head: { sha: open.head } };
  const talkedOn = options.subject && options.subject.number !== issue.number ? options.subject : pull;
  const reviewed = talkedOn ?? options.subject;
  const [onPull, inReviews] = await Promise.all([
    talkedOn ? listComments(github, talkedOn.number) : [],
    reviewed ? remarksInReviews(github, reviewed.number) : [],
  ]);
  const written = [...asRemarks(onIssue, "issue"), ...asRemarks(onPull, "conversation"), ...inReviews]
    .filter(writtenBy(request, options.ticket))
    .filter((comment) => !isOwnText(comment.body ?? ""))
    .sort(oldestFirst);
  const trusts = await trustAmong(github, [issue.user, ...written.map(({ user }) => user)], config);
  // Every deleted account is `ghost`, so that name identifies nobody.
  const author = issue.user?.login ?? "ghost";
  const heard = written.filter(({ user }) => trusts(user) || (author !== "ghost" && user?.login === author));

  // In a terminal the trigger is now, and the laptop's clock is not GitHub's.
  const texts = await textsAt(github, [issue, ...heard], request.source === "cli" ? undefined : request.at);
  const body = texts.get(issue.node_id);
  if (body === undefined) throw revisionGone();

  const modes = modesOf(config);
  const comments = heard.flatMap((remark) => {
    const [text, byWriter] = [texts.get(remark.node_id), trusts(remark.user)];
    const comment = text !== undefined && asComment(remark, { body: text, byWriter }, { request, modes });
    return comment ? [{ ...comment, id: remark.id }] : [];
  });
  const staged = comments.filter((comment) => comment.staged);
  checkSize(body, staged, "Hide or delete the staged comments that no longer apply, then ask again.");

  const { told } = commentsToTell(comments);
  const hasConversation = told.some(({ byWriter, onPull }) => byWriter && (onPull || issue.pull_request));
  const site = new URL(issue.html_url);
  const illustrated = [
    { text: body, place: { issue: issue.number } },
    ...[...staged, ...told.toReversed()].map(({ id, body }) => ({ text: body, place: { comment: id } })),
  ];
  return {
    number: issue.number,
    url: issue.html_url,
    title: plainLine(title),
    body,
    author,
    byWriter: trusts(issue.user),
    comments: comments.map(({ id: _id, ...comment }) => comment),
    images: folder ? await fetchImages(github, illustrated, { site, folder }) : [],
    files: folder
      ? await fetchUploads(
          github,
          illustrated.map(({ text }) => text),
          site,
        )
      : [],
    insists: followsNoChange(onIssue, request),
    ...(request.action === "ask" && { askedIn: await readAskingThread(github, request, config) }),
    ...(latest && { pull: await readOwnPull(github, latest, { request, config }) }),
    ...(request.action === "fix" && {
      feedback: await readFeedback(github, request, {
        config,
        pull,
        subject: options.subject,
        hasConversation,
      }),
    }),
    ...(request.action === "learn" && { feedback: await readReviewRemarks(github, request, config) }),
  };
}

/** Whether a run had ended in "no change needed" by the time of this request. Its record may be on another runner. */
function followsNoChange(comments: IssueComment[], request: Request): boolean {
  return comments.some((comment) => {
    const isEarlier = request.source === "cli" || Date.parse(comment.updated_at) <= Date.parse(request.at);
    return isEarlier && saysNoChange(asLiveComment(comment)?.body ?? "");
  });
}

export async function titleAt(
  github: GitHub,
  issue: { number: number; title: string },
  { source, at }: Request,
) {
  const events = source === "cli" ? [] : await listEvents(github, issue.number);
  const later = events.find(({ rename, created_at }) => rename && Date.parse(created_at) >= Date.parse(at));
  return later?.rename?.from ?? issue.title;
}

const notAnIssue = (number: number) =>
  wrongCall(
    `Number ${number} is a pull request, not an issue.`,
    "Give the number of the issue that it belongs to.",
  );

const revisionGone = () =>
  new Problem({
    type: "edited",
    message: "The issue was edited after the request, and its earlier text is gone from the edit history.",
    suggestion: "Read the issue as it is now, then ask again.",
  });
