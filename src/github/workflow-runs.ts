import { parse } from "yaml";
import * as z from "zod";
import { REPEATABLE } from "./calls.ts";
import { type GitHub, orMissing, statusOf } from "./client.ts";
import { filesOnGitHub } from "./project-files.ts";

export const RUN_WORKFLOW = "dangeresque.yml";

/** Whether a workflow file is one that `init` writes. */
export const isOwnWorkflow = (path: string) => /(^|\/)dangeresque(-trigger|-sweep)?\.yml(@|$)/.test(path);

/** The run workflow ends its `run-name` with the ticket. */
export const ticketInTitle = (title: string) => /([\w.-]{1,120})$/.exec(title.slice(-130))?.[1];

export interface WorkflowRun {
  id: number;
  url: string;
  ticket: string | undefined;
  status: string | null;
  conclusion: string | null;
}

/** The run workflow's runs that were created from `since` on, newest first. */
export async function listRuns({ api, owner, repo }: GitHub, since: string): Promise<WorkflowRun[]> {
  const query = { owner, repo, workflow_id: RUN_WORKFLOW, created: `>=${since}`, per_page: 100 };
  const runs = (await orMissing(api.paginate(api.actions.listWorkflowRuns, query))) ?? [];
  return runs.map(({ id, html_url, display_title, status, conclusion }) => ({
    id,
    url: html_url,
    ticket: ticketInTitle(display_title),
    status,
    conclusion,
  }));
}

const workflowFile = z.object({
  on: z.object({ workflow_dispatch: z.object({ inputs: z.record(z.string(), z.unknown()) }) }),
});

/** The inputs that the run workflow takes. GitHub refuses a dispatch with any other. None, if that cannot be found out. */
export async function declaredInputs(github: GitHub): Promise<string[]> {
  try {
    const text = await filesOnGitHub(github).read(`.github/workflows/${RUN_WORKFLOW}`);
    return Object.keys(workflowFile.parse(parse(text ?? "")).on.workflow_dispatch.inputs);
  } catch {
    return [];
  }
}

/** Sends one dispatch, once. Returns the run's page, which older servers do not tell. */
export async function dispatchRun(
  { api, owner, repo }: GitHub,
  { ref, inputs }: { ref: string; inputs: Record<string, string> },
): Promise<string | undefined> {
  const wanted = { owner, repo, workflow_id: RUN_WORKFLOW, ref, inputs, return_run_details: true };
  const { data } = await api.actions.createWorkflowDispatch(wanted);
  return z.object({ html_url: z.string() }).safeParse(data).data?.html_url;
}

/** The jobs of a run's latest attempt. */
export function listJobs({ api, owner, repo }: GitHub, run: number) {
  return api.paginate(api.actions.listJobsForWorkflowRun, { owner, repo, run_id: run, per_page: 100 });
}

export async function cancelRun({ api, owner, repo }: GitHub, id: number) {
  try {
    await orMissing(api.actions.cancelWorkflowRun({ owner, repo, run_id: id, request: REPEATABLE }));
  } catch (error) {
    // 409: it has ended already.
    if (statusOf(error) !== 409) throw error;
  }
}
