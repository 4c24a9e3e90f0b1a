import type { GitHub } from "../github/client.ts";
import { listRepositoryComments } from "../github/issues.ts";
import { type LiveComment, liveCommentsIn, withoutTwins } from "../github/live-comment.ts";
import { listRuns, type WorkflowRun } from "../github/workflow-runs.ts";
import { Problem } from "../text/problem.ts";
import { closeLiveComment } from "./close-comment.ts";
import { dispatch, type Routing } from "./dispatch.ts";
import { tellFromRouter } from "./notice.ts";
import { shortlyBefore } from "./order.ts";
import { abandoned, failed, subjectOf } from "./replies.ts";

const MINUTE = 60_000;
/** A younger comment without a run may belong to a router that is still dispatching. */
const DISPATCH_GRACE = 2 * MINUTE;
/** Nobody expects an older request to start by itself. */
const DISPATCH_EXPIRY = 24 * 60 * MINUTE;
const SWEEP_MINUTES = 3 * 24 * 60;

/** Ends a request that no job will end, and tells whoever asked. */
export async function giveUp(routing: Routing, live: LiveComment, text: string): Promise<void> {
  const closed = await closeLiveComment(routing.github, live, text);
  if (closed) await tellFromRouter(routing, closed);
}

/** Each unfinished request with its workflow runs, newest run first. */
export async function withRuns(github: GitHub, comments: LiveComment[]) {
  const open = comments.filter((live) => live.state !== "final");
  const [since] = open.map((live) => live.createdAt).sort();
  // A run may wait for a day before it is the first to write the comment.
  const margin = open.some((live) => live.runId) ? 25 * 60 : undefined;
  const runs = since ? await listRuns(github, shortlyBefore(since, margin)) : [];
  return open.map((live) => ({ live, runs: runs.filter((run) => run.ticket === live.requestId) }));
}

/**
 * Makes sure that every unfinished comment still has a run that will finish it.
 * `ended` is a run known to be over, which the list may not show yet.
 */
export async function settle(
  routing: Routing,
  comments: LiveComment[],
  ended?: Pick<WorkflowRun, "id" | "conclusion">,
): Promise<void> {
  const { github } = routing;
  for (const { live, runs } of await withRuns(github, await withoutTwins(github, comments))) {
    if (runs.some((run) => run.status !== "completed" && run.id !== ended?.id)) continue;
    const run = runs.find(({ id }) => id === live.runId) ?? runs[0];
    const age = Date.now() - Date.parse(live.createdAt);
    if (run || age > DISPATCH_EXPIRY) {
      const known = run && run.id === ended?.id ? { ...run, ...ended } : run;
      await giveUp(routing, live, abandoned(live, known));
    } else if (live.state === "queued" && age > DISPATCH_GRACE) {
      const request = { id: live.requestId, issue: live.issue, at: live.createdAt, mode: subjectOf(live) };
      await dispatch(routing, request, live).catch((error) => {
        if (!(error instanceof Problem)) throw error;
        return giveUp(routing, live, failed(error));
      });
    }
  }
  if (!ended || ended.conclusion === "success") return;
  // A publish job may die between writing the outcome and telling of it.
  const finished = comments.find((live) => live.state === "final" && live.runId === ended.id);
  if (finished) await tellFromRouter(routing, finished);
}

/** Settles the whole repository. Without the App, nothing is told when a run ends. */
export async function sweep(routing: Routing): Promise<void> {
  const since = shortlyBefore(new Date().toISOString(), SWEEP_MINUTES);
  await settle(routing, liveCommentsIn(await listRepositoryComments(routing.github, since)));
}
