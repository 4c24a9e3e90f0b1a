import { REPEATABLE } from "./calls.ts";
import { type GitHub, orMissing, statusOf } from "./client.ts";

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

/** Sends one dispatch, once. */
export async function dispatchRun(
  { api, owner, repo }: GitHub,
  { ref, issue, ticket }: { ref: string; issue: number; ticket: string },
) {
  const inputs = { issue: String(issue), request: ticket };
  await api.actions.createWorkflowDispatch({ owner, repo, workflow_id: RUN_WORKFLOW, ref, inputs });
}

export async function cancelRun({ api, owner, repo }: GitHub, id: number) {
  try {
    await orMissing(api.actions.cancelWorkflowRun({ owner, repo, run_id: id, request: REPEATABLE }));
  } catch (error) {
    // 409: it has ended already.
    if (statusOf(error) !== 409) throw error;
  }
}
