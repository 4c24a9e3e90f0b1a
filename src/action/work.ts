import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { homeOf } from "../project/home.ts";
import { type Handoff, manifestIn, withoutOutput, writeHandoff } from "../publish/handoff.ts";
import { describeProblem, messageOf } from "../text/problem.ts";
import type { ActionContext } from "./context.ts";
import type { WorkResult } from "./handlers/handler.ts";
import { claim, handlerOf } from "./handlers/index.ts";
import { type Job, type JobProject, openJob, openProject } from "./job.ts";
import { removeOldCodeCache } from "./old-code-cache.ts";
import { salvage } from "./salvage.ts";
import { gatherTranscripts } from "./transcripts.ts";

/** Carries out a request and leaves the hand-off. The publish job tells the issue, whatever happened here. */
export async function work(context: ActionContext): Promise<void> {
  const salvaging = context.input("salvage") === "true";
  if (salvaging && existsSync(manifestIn(context.input("handoff")))) return;
  const job = await openJob(context, "work");
  if ("takenCareOf" in job) return;
  await rm(job.handoffFolder, { recursive: true, force: true });
  const home = homeOf(job.env);
  await removeOldCodeCache(home);

  let project: JobProject | undefined;
  try {
    project = await openProject(job, home);
    const result = salvaging ? await salvage(job, project) : await carryOut(job, project);
    if (result) await handOff(job, result, project);
  } catch (error) {
    const problem = describeProblem(error);
    job.log.warn(`${problem.message} ${problem.suggestion}`);
    await handOff(job, { problem });
  }
}

async function carryOut(job: Job, project: JobProject): Promise<WorkResult | undefined> {
  const claimed = await claim(job, project);
  if ("request" in claimed) {
    const { request } = claimed;
    return handlerOf(request).work({ ...job, project, request });
  }
  job.log.info(`Nothing to do: ${claimed.skip}`);
  // With an empty hand-off, the publish job finds the same and can say so.
  return job.mayComment ? undefined : {};
}

async function handOff(job: Job, result: WorkResult, project?: JobProject): Promise<void> {
  let runs = result.runs ?? [];
  const reportsStayHere = project?.reports !== "repository";
  if (reportsStayHere) runs = runs.map(({ record }) => ({ record: withoutOutput(record) }));
  const { issue, ticket } = job;
  const handoff: Handoff = { ...result, version: 1, issue, ticket, runner: job.env.RUNNER_NAME ?? "", runs };
  await writeHandoff(job.handoffFolder, { handoff, git: project?.repository.git, redact: job.redact });
  const shared = reportsStayHere ? [] : runs.map(({ record }) => record);
  await gatherTranscripts(job, project, shared).catch((error) =>
    job.log.warn(`The transcripts were not kept: ${messageOf(error)}`),
  );
}
