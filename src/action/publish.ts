import { appendFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { LiveComment } from "../github/live-comment.ts";
import { failureComment, tag, tellsOfFailure } from "../publish/comment.ts";
import { paragraphs } from "../publish/format.ts";
import { readHandoff } from "../publish/handoff.ts";
import { describeProblem, messageOf, Problem } from "../text/problem.ts";
import { type Audience, audienceOf } from "../triggers/audience.ts";
import { openedPull, tell } from "../triggers/notice.ts";
import type { ActionContext } from "./context.ts";
import type { Ending } from "./handlers/handler.ts";
import { claim, handlerOf } from "./handlers/index.ts";
import { publishUnclaimed } from "./handlers/run.ts";
import { type Job, openJob, openProject } from "./job.ts";
import { whyNoHandoff } from "./missing-handoff.ts";

type Concluded = Ending & { audience?: Audience };

/** Delivers the hand-off, and brings the request's comment to its final state even when there is none. */
export async function publish(context: ActionContext): Promise<void> {
  const job = await openJob(context, "publish");
  if ("takenCareOf" in job) {
    // The work job wrote the outcome itself, or this is a re-run.
    const live = job.takenCareOf;
    if (live.state === "final" && live.runId === context.runId) await finish(context, live);
    return;
  }
  const home = await mkdtemp(join(job.env.RUNNER_TEMP ?? tmpdir(), "dangeresque-publish-"));
  const ending: Concluded | undefined = await conclude(job, home)
    .catch((error) => failed(job, error))
    .finally(() => rm(home, { recursive: true, force: true }));
  if (!ending) return job.log.info("Nothing to publish.");

  const summary = job.env.GITHUB_STEP_SUMMARY;
  if (summary)
    await appendFile(summary, job.redact([ending.comment, ...(ending.reports ?? [])].join("\n\n---\n\n")));
  const comment = paragraphs(ending.comment, ending.opened !== undefined && openedPull(ending.opened));
  const live = await job.say("final", comment, ending).catch((error) => {
    throw new Problem({
      type: "comment",
      message: `The issue could not be told, perhaps because it is locked or deleted: ${messageOf(error)}`,
      suggestion: "The outcome is in this job's summary. Re-run the job to post it.",
    });
  });
  if (live) await finish(job, live, ending);
}

/** Tells whoever asked, and then fails the job if the request failed, so that the Actions tab shows it. */
async function finish({ github }: ActionContext, live: LiveComment, ending?: Concluded): Promise<void> {
  try {
    await tell(github, live, ending?.audience ?? (await audienceOf(github, live.requestId)));
  } catch (error) {
    throw new Problem({
      type: "comment",
      message: `The outcome is at ${live.url}, but whoever asked could not be told of it: ${messageOf(error)}`,
      suggestion: "Re-run the job to tell them.",
    });
  }
  if (ending?.fault) throw new Problem(ending.fault);
  if (tellsOfFailure(live.body)) {
    throw new Problem({
      type: "run_failed",
      message: "The request failed.",
      suggestion: `The cause is at ${live.url}`,
    });
  }
}

async function conclude(job: Job, home: string): Promise<Concluded | undefined> {
  const handoff = await readHandoff(job.handoffFolder, job);
  const problem = handoff ? handoff.problem : await whyNoHandoff(job);
  if (problem || !handoff) {
    // Without a comment, no writer is known to have asked for anything.
    if (!problem || !job.live) return undefined;
    const repeatable = problem.type === "upload_failed";
    return { comment: failureComment(headingOf(job), problem, job.runUrl), repeatable };
  }
  // A clone of its own: the work job's could have been written to, if the two share a machine.
  const project = await openProject(job, home, { onlyFor: job.issue });
  const claimed = await claim(job, project);
  if ("skip" in claimed) return publishUnclaimed({ ...job, project }, handoff, claimed.skip);
  // Before the first write, the client still remembers the answers that this needs.
  const audience = await audienceOf(job.github, job.ticket, project.config);
  const { request } = claimed;
  const ending = await handlerOf(request).publish?.({ ...job, project, request }, handoff);
  return ending && { ...ending, audience };
}

function failed(job: Job, error: unknown): Ending {
  const fault = describeProblem(error);
  const repeatable = fault.type !== "handoff_rejected";
  const suggestion = repeatable
    ? `${fault.suggestion} Re-run the publish job: the hand-off is kept for 7 days.`
    : fault.suggestion;
  return { comment: failureComment(headingOf(job), { ...fault, suggestion }, job.runUrl), fault, repeatable };
}

const headingOf = ({ live }: Job) =>
  tag(/^\*\*\[dangeresque ([\w-]+)\]/.exec(live?.body ?? "")?.[1] ?? "run");
