import type { Config } from "../config/schema.ts";
import { findCheckComment } from "../github/check-comment.ts";
import { hasCheckRun } from "../github/checks.ts";
import type { GitHub } from "../github/client.ts";
import { type LiveComment, upsertLiveComment } from "../github/live-comment.ts";
import { getPull, issueOfPull } from "../github/pull-feedback.ts";
import { cancelRun, listRuns } from "../github/workflow-runs.ts";
import { Problem } from "../text/problem.ts";
import { closeLiveComment } from "./close-comment.ts";
import { dispatch, dispatchUnlessDone, type Routing } from "./dispatch.ts";
import type { Trigger } from "./event.ts";
import { type Order, plainOrder, shortlyBefore } from "./order.ts";
import { isFromFork } from "./pinned-head.ts";
import { failed } from "./replies.ts";
import { isTrusted } from "./senders.ts";
import { formatTicket } from "./ticket.ts";
import { hasCurrentWorkflow, usableConfig } from "./unasked.ts";

type Pushed = Extract<Trigger, { kind: "pushed" }>;

/** The check run that is created last. */
const LAST_CHECK = "dangeresque / review";

/** Starts the check of a pull request's newest commit, in place of the check of an older one. */
export async function checkPull(routing: Routing, trigger: Pushed): Promise<string> {
  const { github } = routing;
  const { number, sha, at } = trigger;
  const config = await usableConfig(github);
  if (!config) return "the config is broken";
  if (!trigger.isOntoOwnBranch && config.checkPulls === "off") return "`checkPulls` is off";
  if (!(await isTrusted(github, trigger.answerable, config))) return "not from a writer";
  if (!(await hasCurrentWorkflow(github))) return "the run workflow is too old; run `dangeresque init`";
  const id = formatTicket({ issue: number, source: "push", sha });
  const before = await findCheckComment(github, number);
  // Asked last, so that a webhook which was overtaken does not take the comment from a newer check.
  const pull = await getPull(github, number);
  if (pull?.state !== "open" || pull.head.sha !== sha) return "the pull request has moved on";

  const request = { id, issue: number, at, action: "check" };
  if (before?.requestId === id) {
    if (before.state === "queued") await dispatchUnlessDone(routing, request);
    return "checked already";
  }
  const comment = await upsertLiveComment(github, {
    issue: number,
    requestId: id,
    state: "queued",
    commentId: before?.id,
    body: `**[dangeresque REVIEW]** Checking ${sha}. This comment will show the result.`,
  });
  try {
    await dispatch(routing, request, comment);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    await closeLiveComment(github, comment, failed(error));
  }
  if (before && before.state !== "final") await cancelCheck(github, before);
  return `accepted as ${id}`;
}

async function cancelCheck(github: GitHub, { requestId, createdAt }: LiveComment): Promise<void> {
  for (const run of await listRuns(github, shortlyBefore(createdAt))) {
    if (run.ticket === requestId && run.status !== "completed") await cancelRun(github, run.id);
  }
}

/** For a job: the check that GitHub's own data calls for, or why it calls for none. */
export async function checkAsked(
  github: GitHub,
  { issue, sha }: { issue: number; sha: string },
  config: Config,
) {
  const pull = await getPull(github, issue);
  if (pull?.state !== "open") return "The pull request is no longer open.";
  if (pull.head.sha !== sha) return "The pull request has moved on.";
  if (isFromFork(pull)) return "A fork is checked only when a writer asks.";
  const isOwn = issueOfPull(pull) !== undefined;
  if (!isOwn && config.checkPulls === "off") return "`checkPulls` is off.";
  // A run that publishes with a person's token pushes like a person, and a model-free check must not hide its review.
  if (await hasCheckRun(github, sha, LAST_CHECK)) return `The commit ${sha} has its checks already.`;
  const order: Order = { ...plainOrder("review"), options: { review: config.checkPulls === "review" } };
  // Only a writer can have pushed to the bot's branch.
  return { order, at: pull.updated_at, actor: "push", sender: isOwn ? undefined : pull.user };
}
