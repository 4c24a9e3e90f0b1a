import { jobLogTail } from "../github/failed-ci.ts";
import { isOnPull } from "../github/live-comment.ts";
import { listJobs } from "../github/workflow-runs.ts";
import { codeSpan } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";
import type { Job } from "./job.ts";

type WorkJob = Awaited<ReturnType<typeof listJobs>>[number];

const HOSTED_LABEL = /^(?:ubuntu|macos|windows)-/;

/** Why the work job handed nothing over, as far as GitHub's record of its steps shows. */
export async function whyNoHandoff(job: Job): Promise<ProblemDetails> {
  const jobs = await listJobs(job.github, job.runId).catch(() => []);
  const work = jobs.find(({ name }) => name === "work");
  const step = (name: string) => work?.steps?.find((each) => each.name === name);
  // A runner that vanishes during the upload fails that step too, but then leaves no error from it.
  const error = work && step("Hand off")?.conclusion === "failure" ? await uploadError(job, work) : undefined;
  if (work && error !== undefined) return uploadFailed(work, error);

  const { live } = job;
  if (!live) return runnerLost(job, false);
  // On a pull request the comment stays at queued while the run works.
  const workStep = step("Work");
  const workBegan = Boolean(workStep?.started_at) && workStep?.conclusion !== "skipped";
  return runnerLost(job, live.state !== "queued" || (isOnPull(live) && workBegan));
}

/** The last error in the job's log: "" if the log cannot be read, and undefined if it is the runner that was lost. */
async function uploadError({ github }: Job, work: WorkJob): Promise<string | undefined> {
  const tail = await jobLogTail(github, work.id).catch(() => "");
  const errors = [...tail.matchAll(/^##\[error\](.*)$/gm)].map(([, text = ""]) => text);
  if (/lost communication|shutdown signal/.test(errors.at(-1) ?? "")) return undefined;
  return errors.at(-1) ?? "";
}

function uploadFailed({ labels, runner_name: runner }: WorkJob, error: string): ProblemDetails {
  const cause = error ? `GitHub said: ${error.slice(0, 400)}` : "The work job's log has the cause.";
  const remedy = /quota/i.test(error)
    ? "Delete old artifacts or raise the spending limit. GitHub may take 12 hours to count again."
    : "Mend that cause.";
  const isHosted = labels.some((label) => HOSTED_LABEL.test(label)) && !labels.includes("self-hosted");
  const left = isHosted
    ? "GitHub's runner is gone, and the work with it. Only the job's log is left."
    : `The work and its report are kept on the runner ${codeSpan(runner ?? "that did it")}.`;
  const next = isHosted
    ? "Then repeat the command."
    : "Re-run all jobs after that: that runner hands the same work over, and pays for no engine.";
  return {
    type: "upload_failed",
    message: `The work job could not upload its result. ${cause} ${left}`,
    suggestion: `${remedy} ${next}`,
  };
}

function runnerLost({ input }: Job, started: boolean): ProblemDetails {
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
