import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { getIssue, listComments } from "../github/issues.ts";
import { type LiveComment, liveCommentsIn, openLiveComment } from "../github/live-comment.ts";
import { cancelRun } from "../github/workflow-runs.ts";
import { closeLiveComment } from "./close-comment.ts";
import type { Routing } from "./dispatch.ts";
import type { Trigger } from "./event.ts";
import { stoppedByClosing, stoppedInQueue, subjectOf } from "./replies.ts";
import { isTrusted } from "./senders.ts";
import { withRuns } from "./settle.ts";

/** Cancels those of the requests that are unfinished, and counts them. */
export async function stopRequests(github: GitHub, requests: LiveComment[]): Promise<number> {
  // Newest first, or ending one run would start the next.
  const open = (await withRuns(github, requests)).reverse();
  for (const { live, runs } of open) {
    // A run that is cancelled in the queue runs no job, so nothing else would finish its comment.
    const waiting = live.state === "queued" && runs.every((run) => run.status !== "in_progress");
    if (waiting) await closeLiveComment(github, live, stoppedInQueue);
    for (const run of runs) if (run.status !== "completed") await cancelRun(github, run.id);
  }
  return open.length;
}

/** What is wanted on a closed issue too. A merge, for one, closes the issue just as it asks for `tidy`. */
const OUTLIVES_THE_ISSUE = ["tidy", "discard", "results", "issues", "learn"];

/** Stops the runs that were asked for before a writer closed the issue. */
export async function stopOnClosing(
  { github }: Routing,
  { number: issue, at, sender }: Extract<Trigger, { kind: "closed" }>,
  readConfig: () => Promise<Config>,
): Promise<string> {
  const comments = liveCommentsIn(await listComments(github, issue));
  const unfinished = comments.filter((live) => {
    const subject = subjectOf(live)?.toLowerCase();
    const isEarlier = Date.parse(live.createdAt) <= Date.parse(at);
    return live.state !== "final" && isEarlier && subject && !OUTLIVES_THE_ISSUE.includes(subject);
  });
  if (unfinished.length === 0) return "nothing to stop";
  if (!(await isTrusted(github, sender, await readConfig()))) return "the sender has no write access";
  // The webhook may come late.
  if ((await getIssue(github, issue))?.state !== "closed") return "the issue is open again";

  await stopRequests(github, unfinished);
  const requestId = `${issue}-closed-${Date.parse(at)}`;
  if (!comments.some((live) => live.requestId === requestId)) {
    const body = stoppedByClosing(unfinished.length);
    await openLiveComment(github, { issue, requestId, state: "final", body });
  }
  return "stopped";
}
