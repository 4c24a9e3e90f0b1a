import { appendFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { failureComment, tag } from "../publish/comment.ts";
import { readHandoff } from "../publish/handoff.ts";
import { describeProblem, messageOf, Problem, type ProblemDetails } from "../text/problem.ts";
import type { ActionContext } from "./context.ts";
import type { Ending } from "./handlers/handler.ts";
import { claim, handlerOf } from "./handlers/index.ts";
import { publishUnclaimed } from "./handlers/run.ts";
import { type Job, openJob, openProject } from "./job.ts";

/** Delivers the hand-off, and brings the request's comment to its final state even when there is none. */
export async function publish(context: ActionContext): Promise<void> {
  const job = await openJob(context);
  if (!job) return;
  const home = await mkdtemp(join(job.env.RUNNER_TEMP ?? tmpdir(), "dangeresque-publish-"));
  const ending = await conclude(job, home)
    .catch((error) => failed(job, error))
    .finally(() => rm(home, { recursive: true, force: true }));
  if (!ending) return job.log.info("Nothing to publish.");

  const summary = job.env.GITHUB_STEP_SUMMARY;
  if (summary)
    await appendFile(summary, job.redact([ending.comment, ...(ending.reports ?? [])].join("\n\n---\n\n")));
  try {
    await job.say("final", ending.comment, ending);
  } catch (error) {
    throw new Problem({
      type: "comment",
      message: `The issue could not be told, perhaps because it is locked or deleted: ${messageOf(error)}`,
      suggestion: "The outcome is in this job's summary. Re-run the job to post it.",
    });
  }
  if (ending.fault) throw new Problem(ending.fault);
}

async function conclude(job: Job, home: string): Promise<Ending | undefined> {
  const handoff = await readHandoff(job.handoffFolder, job);
  const problem = handoff ? handoff.problem : withoutHandoff(job);
  if (problem || !handoff) {
    // Without a comment, no writer is known to have asked for anything.
    return problem && job.live && { comment: failureComment(headingOf(job), problem, job.runUrl) };
  }
  // A clone of its own: the work job's could have been written to, if the two share a machine.
  const project = await openProject(job, home, { onlyFor: job.issue });
  const claimed = await claim(job, project);
  if ("skip" in claimed) return publishUnclaimed({ ...job, project }, handoff, claimed.skip);
  return handlerOf(claimed.request).publish?.({ ...job, project, request: claimed.request }, handoff);
}

function withoutHandoff({ input, live }: Job): ProblemDetails {
  const started = live !== undefined && live.state !== "queued";
  const stopped = input("work-result") === "cancelled";
  if (!started) {
    return {
      type: stopped ? "cancelled" : "runner_lost",
      message: stopped
        ? "The run was stopped before it began, or no runner took it in time."
        : "The work job ended before the run began. A container, or a step that prepares the machine, may have failed.",
      suggestion: `${stopped ? "If nobody stopped it, check" : "Read the run's log, and check"} that a runner with the workflow's labels is online (\`dangeresque doctor\`).`,
    };
  }
  return {
    type: "runner_lost",
    message: `The work job ${stopped ? "was stopped" : "ended"} without handing anything over. Its runner may have gone offline.`,
    suggestion:
      "Once that runner is back, `/dangeresque retry` goes on from the work it kept. To start afresh on another, repeat the command.",
  };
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
