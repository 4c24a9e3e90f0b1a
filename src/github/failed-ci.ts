import { stripVTControlCharacters } from "node:util";
import type { GitHub } from "./client.ts";
import { isOwnWorkflow } from "./workflow-runs.ts";

const WINDOW_BYTES = 256 * 1024;
const TAIL_CHARACTERS = 8000;

export const isFailure = (conclusion: string | null) =>
  conclusion === "failure" || conclusion === "timed_out";

/** The failed jobs of each of the repository's own workflows' latest run on a commit. */
export async function failedJobs({ api, owner, repo }: GitHub, sha: string) {
  const query = { owner, repo, head_sha: sha, per_page: 100 };
  const runs = (await api.paginate(api.actions.listWorkflowRunsForRepo, query))
    .filter((run) => !isOwnWorkflow(run.path) && run.head_repository?.id === run.repository.id)
    .toSorted((a, b) => a.id - b.id);
  const latest = new Map(runs.map((run) => [`${run.path} ${run.event}`, run]));
  const jobs = [];
  for (const run of latest.values()) {
    if (!isFailure(run.conclusion)) continue;
    const ofRun = { owner, repo, run_id: run.id, per_page: 100 };
    for (const job of await api.paginate(api.actions.listJobsForWorkflowRun, ofRun)) {
      if (isFailure(job.conclusion)) jobs.push({ id: job.id, name: `${run.name ?? run.path} / ${job.name}` });
    }
  }
  return jobs;
}

/** The end of a job's log. It is streamed, because a log can be larger than our memory. */
export async function jobLogTail({ api, owner, repo }: GitHub, id: number): Promise<string> {
  const request = { parseSuccessResponseBody: false };
  const { data } = await api.actions.downloadJobLogsForWorkflowRun({ owner, repo, job_id: id, request });
  let window = Buffer.alloc(0);
  for await (const chunk of data as AsyncIterable<Uint8Array>) {
    window = Buffer.concat([window, chunk]).subarray(-WINDOW_BYTES);
  }
  return tailOfLog(window.toString());
}

/** What leads up to the last error. The runner's clean-up steps follow it, and say nothing. */
export function tailOfLog(log: string): string {
  const error = log.lastIndexOf("##[error]");
  const lineEnd = error < 0 ? -1 : log.indexOf("\n", error);
  const text = (lineEnd < 0 ? log : log.slice(0, lineEnd)).replace(/^\uFEFF?\d{4}-[\d-]{5}T[\d:.]+Z /gm, "");
  return stripVTControlCharacters(text).replaceAll("\r", "").trimEnd().slice(-TAIL_CHARACTERS);
}
