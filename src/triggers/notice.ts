import { setTimeout as sleep } from "node:timers/promises";
import { type GitHub, statusOf } from "../github/client.ts";
import { createOnce } from "../github/create-once.ts";
import { isFirstToReact, listComments, listEvents, postComment } from "../github/issues.ts";
import { type LiveComment, OPENING } from "../github/live-comment.ts";
import { requestReview } from "../github/pulls.ts";
import { paragraphs, words } from "../publish/format.ts";
import { messageOf } from "../text/problem.ts";
import { type Audience, audienceOf } from "./audience.ts";
import type { Routing } from "./dispatch.ts";
import { shortlyBefore } from "./order.ts";
import { reply, subjectOf } from "./replies.ts";

// GitHub notifies nobody of an edit, so the end of a request is told by a review request or by a new comment.

/** Long enough for another router to have posted, if it is still alive. */
const OTHER_ROUTER_MS = 3000;

const markerOf = ({ requestId }: LiveComment) => `<!-- dangeresque notice=${requestId} -->`;

/** For the end of a final comment whose request opened a pull request. Whoever tells of that request then does so in the same way. */
export const openedPull = (pull: number) => `<!-- dangeresque opened=${pull} -->`;

/** Only other markers may follow it, so one that a model's text holds does not count. */
const OPENED_PULL = /^<!-- dangeresque opened=(\d+) -->(?:\s*<!-- dangeresque:\w+ -->)*(?![\s\S])/m;

/** For the end of a final comment whose request got a new reply in its review thread, of which GitHub notifies. */
export const TOLD_IN_THREAD = "<!-- dangeresque told=thread -->";
const ENDS_AS_TOLD = /<!-- dangeresque told=thread -->(?:\s*<!-- dangeresque:\w+ -->)*$/;

/** Tells of a request's final comment. It looks first, so that a re-run or another router tells nobody twice. */
export async function tell(
  github: GitHub,
  live: LiveComment,
  audience: Audience | undefined,
  { beforeTelling }: { beforeTelling?(): Promise<void> } = {},
): Promise<void> {
  if (!audience || ENDS_AS_TOLD.test(live.body)) return;
  const { login, place } = audience;
  const isAskedElsewhere = place !== live.issue;
  if (!login && !isAskedElsewhere) return;
  const pull = Number(OPENED_PULL.exec(live.body)?.[1]);
  const reviewer = pull && !isAskedElsewhere ? login : undefined;

  const findNotice = async () => {
    const recent = await listComments(github, place, shortlyBefore(live.createdAt));
    const isOurs = ({ user, body }: (typeof recent)[number]) =>
      user?.type === "Bot" && body?.startsWith(OPENING) && body.trimEnd().endsWith(markerOf(live));
    return recent.find(isOurs)?.html_url;
  };
  const isTold = async () =>
    Boolean(await findNotice()) || Boolean(reviewer && (await wasAskedToReview(github, pull, reviewer)));
  if (await isTold()) return;
  if (beforeTelling) {
    await beforeTelling();
    if (await isTold()) return;
  }
  if (reviewer && (await askToReview(github, pull, reviewer))) return;
  await createOnce(() => postComment(github, place, noticeOf(live, login)), findNotice);
}

/** For a request whose jobs could not tell of its end. */
export async function tellFromRouter({ github, warn }: Routing, live: LiveComment): Promise<void> {
  // Two routers may hear of the same end, and a notification cannot be taken back. A reaction decides who goes first.
  async function beforeTelling() {
    if (!(await isFirstToReact(github, live.id))) await sleep(OTHER_ROUTER_MS);
  }
  try {
    await tell(github, live, await audienceOf(github, live.requestId), { beforeTelling });
  } catch (error) {
    warn(`Nobody was told that ${live.requestId} has ended: ${messageOf(error)}`);
  }
}

/** The list of reviewers forgets a request once it is met. The events do not. */
async function wasAskedToReview(github: GitHub, pull: number, login: string): Promise<boolean> {
  const events = await listEvents(github, pull);
  return events.some(
    ({ event, requested_reviewer }) => event === "review_requested" && requested_reviewer?.login === login,
  );
}

/** False if GitHub refuses, as it does when the pull request was opened with that person's own token. */
async function askToReview(github: GitHub, pull: number, login: string): Promise<boolean> {
  try {
    return await createOnce(
      () => requestReview(github, pull, login).then(() => true),
      async () => (await wasAskedToReview(github, pull, login)) || undefined,
    );
  } catch (error) {
    if (statusOf(error) === 403 || statusOf(error) === 422) return false;
    throw error;
  }
}

/** The outcome's first line and its cause. They are escaped again, since cutting them out may have opened a code span. */
export function noticeOf(live: LiveComment, login: string | undefined): string {
  const [first = "", , third = ""] = live.body.split("\n");
  const outcome = first.replace(/^\*\*\[.*?\]\*\*\s*/, "").replace(/\[([^\]]+)\]\(\S+\)/g, "$1");
  const cause = /^\*\*(?:Cause|Why):\*\* \S/.test(third) ? third : undefined;
  const ended = `${subjectOf(live) ?? "The request"} has ended. [Read the result](${live.url}).`;
  return paragraphs(
    reply(login ? `@${login} ${ended}` : ended),
    outcome && `> ${words(outcome, 300)}`,
    cause && `> ${words(cause, 300)}`,
    markerOf(live),
  );
}
