import { randomUUID } from "node:crypto";
import { zipSync } from "fflate";
import { runView, workflowId } from "../actions.ts";
import { found, Refusal } from "../refusal.ts";
import type { Repo } from "../repo.ts";
import type { Job, Runner, WorkflowRun } from "../state.ts";
import {
  admits,
  type Call,
  inRepo,
  noContent,
  ok,
  paged,
  type Reply,
  type RepoCall,
  type Routes,
} from "./route.ts";

const runOf = ({ repo, params }: RepoCall) => found(repo.runs.find(({ id }) => `${id}` === params.run_id));

const jobView = (repo: Repo, run: WorkflowRun, job: Job) => ({
  ...job,
  steps: job.steps.map((step, index) => ({
    ...step,
    number: index + 1,
    status: "completed",
    started_at: job.createdAt,
  })),
  run_id: run.id,
  run_attempt: job.attempt,
  head_sha: run.sha,
  head_branch: run.branch,
  workflow_name: run.name,
  runner_name: job.runnerName,
  created_at: job.createdAt,
  started_at: job.createdAt,
  completed_at: job.status === "completed" ? run.updatedAt : null,
  html_url: `${repo.htmlUrl}/actions/runs/${run.id}/job/${job.id}`,
});

const runnerView = ({ name, online, busy = false, labels }: Runner) => ({
  name,
  busy,
  status: online ? "online" : "offline",
  labels: labels.map((label) => ({ name: label })),
});

/** GitHub's search syntax for dates: `>=T`, `>T`, `<=T`, `<T` or `T..T`. */
function createdWithin(filter: string | undefined, time: string): boolean {
  if (!filter) return true;
  const [from, to] = filter.split("..");
  if (to) return createdWithin(`>=${from}`, time) && createdWithin(`<=${to}`, time);
  const [, sign, date] = /^([<>]?=?)(.*)$/.exec(filter) ?? [];
  const gap = Date.parse(time) - Date.parse(date);
  return { ">": gap > 0, ">=": gap >= 0, "<": gap < 0, "<=": gap <= 0 }[sign] ?? time.startsWith(date);
}

function listRuns(call: RepoCall, path?: string) {
  const { status, event, branch, head_sha: sha, actor, created } = call.query;
  const runs = call.repo.runs
    .filter((run) => admits(path, run.path) && admits(event, run.event) && admits(actor, run.actor.login))
    .filter(
      (run) => admits(branch, run.branch) && admits(sha, run.sha) && createdWithin(created, run.createdAt),
    )
    .filter((run) => admits(status, run.status) || status === run.conclusion);
  return paged(call, runs.reverse(), (run) => runView(call.repo, run), "workflow_runs");
}

const GROUPS = { open: 1, closed: 2 };

function inOrganisation(answer: (call: Call, repo: Repo) => Reply) {
  return (call: Call) => {
    const repo = found(call.world.repos.find(({ owner }) => owner === call.params.org));
    if (!repo.organisation.admins.includes(call.by.user.login))
      throw new Refusal(
        403,
        "You must be an org admin or have the runners and runner groups fine-grained permission.",
      );
    return answer(call, repo);
  };
}

export const actionRoutes: Routes = {
  "actions/get-workflow": inRepo("actions:read", ({ repo, params }) => {
    const path = repo.actions.workflowPath(params.workflow_id);
    return ok({ id: workflowId(path), path, state: repo.disabledWorkflows.get(path) ?? "active" });
  }),

  "actions/list-repo-secrets": inRepo("administration:read", (call) =>
    paged(call, Object.keys(call.repo.secrets), (name) => ({ name }), "secrets"),
  ),
  "actions/list-repo-organization-secrets": inRepo("administration:read", (call) =>
    paged(call, [], String, "secrets"),
  ),
  "actions/list-repo-organization-variables": inRepo("actions_variables:read", (call) =>
    paged(call, [], String, "variables"),
  ),

  "actions/list-self-hosted-runners-for-org": inOrganisation((call, { organisation }) =>
    paged(
      call,
      organisation.runners,
      (runner) => ({ ...runnerView(runner), runner_group_id: GROUPS[runner.group] }),
      "runners",
    ),
  ),

  "actions/list-self-hosted-runner-groups-for-org": inOrganisation((call) => {
    const groups = Object.entries(GROUPS).filter(
      ([name]) => name === "open" || !call.query.visible_to_repository,
    );
    return paged(
      call,
      groups,
      ([name, id]) => ({ id, name, allows_public_repositories: false }),
      "runner_groups",
    );
  }),

  "actions/create-workflow-dispatch": inRepo("actions:write", ({ repo, by, params, body }) => {
    const run = repo.actions.dispatch(by, params.workflow_id, body.ref, body.inputs ?? {});
    if (!body.return_run_details || !repo.settings.returnsRunDetails) return noContent;
    const { url, html_url } = runView(repo, run);
    return ok({ workflow_run_id: run.id, run_url: url, html_url });
  }),

  "actions/list-workflow-runs": inRepo("actions:read", (call) =>
    listRuns(call, call.repo.actions.workflowPath(call.params.workflow_id)),
  ),

  "actions/list-workflow-runs-for-repo": inRepo("actions:read", (call) => listRuns(call)),

  "actions/cancel-workflow-run": inRepo("actions:write", (call) => {
    call.repo.actions.cancel(runOf(call));
    return { status: 202, body: {} };
  }),

  "actions/list-jobs-for-workflow-run": inRepo("actions:read", (call) => {
    const run = runOf(call);
    const jobs = run.jobs.filter((job) => call.query.filter === "all" || job.attempt === run.attempt);
    return paged(call, jobs, (job) => jobView(call.repo, run, job), "jobs");
  }),

  "actions/download-job-logs-for-workflow-run": inRepo("actions:read", ({ world, repo, params }) => {
    const job = found(repo.runs.flatMap((run) => run.jobs).find(({ id }) => `${id}` === params.job_id));
    const stamp = job.createdAt.replace("Z", ".0000000Z");
    const log = job.log.split("\n").map((line) => `${stamp} ${line}\n`);
    const path = `/storage/${randomUUID()}`;
    world.downloads.set(path, { bytes: Buffer.from(`\uFEFF${log.join("")}`), type: "text/plain" });
    return { status: 302, headers: { location: world.url + path } };
  }),

  "actions/list-artifacts-for-repo": inRepo("actions:read", (call) => {
    const { repo, query } = call;
    const all = repo.runs.flatMap((run) =>
      run.artifacts
        .filter(({ name }) => admits(query.name, name))
        .map(({ id, name }) => ({
          id,
          name,
          expired: false,
          workflow_run: { id: run.id, repository_id: repo.id, head_repository_id: run.fork?.id ?? repo.id },
        })),
    );
    return paged(call, all.reverse(), (artifact) => artifact, "artifacts");
  }),

  "actions/download-artifact": inRepo("actions:read", ({ world, repo, params }) => {
    const { files } = found(
      repo.runs.flatMap((run) => run.artifacts).find(({ id }) => `${id}` === params.artifact_id),
    );
    const path = `/storage/${randomUUID()}`;
    world.downloads.set(path, {
      bytes: Buffer.from(zipSync(Object.fromEntries(files))),
      type: "application/zip",
    });
    return { status: 302, headers: { location: world.url + path } };
  }),

  "actions/get-repo-variable": inRepo("actions_variables:read", ({ repo, params }) =>
    ok({ name: params.name, value: found(repo.variables[params.name]) }),
  ),

  "actions/list-self-hosted-runners-for-repo": inRepo("administration:read", (call) =>
    paged(call, call.repo.runners, runnerView, "runners"),
  ),

  "actions/get-github-actions-default-workflow-permissions-repository": inRepo(
    "administration:read",
    ({ repo }) =>
      ok({
        default_workflow_permissions: "read",
        can_approve_pull_request_reviews: repo.settings.actionsMayOpenPulls,
      }),
  ),
};
