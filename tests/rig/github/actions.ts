import { crc32 } from "node:zlib";
import { parse } from "yaml";
import { normalPermissions } from "./access.ts";
import { pullsAt } from "./pull-views.ts";
import { found, Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import type { Conclusion, Credential, Job, Permissions, Status, User, WorkflowRun } from "./state.ts";
import { repoView, userView } from "./views.ts";
import { acceptInputs, expandRunName, readWorkflow } from "./workflow-file.ts";

export type RunDraft = Pick<WorkflowRun, "path" | "event" | "actor"> &
  Partial<Pick<WorkflowRun, "payload" | "inputs" | "branch" | "sha" | "name" | "fork">>;

const DAY_MS = 24 * 3600_000;

export const workflowId = (path: string) => crc32(path);

/** GitHub's side of Actions: the records of runs. Executing them is up to whoever listens. */
export class Actions {
  constructor(private readonly repo: Repo) {}

  /** The path of the workflow with that file name or id. Only those on the default branch are known. */
  workflowPath(idOrFile: string): string {
    const paths = this.repo.files(this.repo.defaultBranch, ".github/workflows");
    const named = (path: string) => [path, path.split("/").at(-1), `${workflowId(path)}`].includes(idOrFile);
    return found(paths.find(named));
  }

  /** Sixty days without activity: a public repository's scheduled workflows are switched off, whole. */
  fallIdle(): void {
    const { repo } = this;
    for (const path of repo.files(repo.defaultBranch, ".github/workflows")) {
      if (!repo.private && parse(repo.file(repo.defaultBranch, path) ?? "").on.schedule)
        repo.disabledWorkflows.set(path, "disabled_inactivity");
    }
  }

  dispatch(by: Credential, idOrFile: string, ref: string, given: Record<string, unknown>): WorkflowRun {
    const { repo } = this;
    const path = this.workflowPath(idOrFile);
    if (repo.disabledWorkflows.has(path))
      throw new Refusal(422, "Cannot trigger a 'workflow_dispatch' on a disabled workflow");
    const branch = ref.replace(/^refs\/heads\//, "");
    const sha = repo.tip(branch);
    if (!sha) throw new Refusal(422, `No ref found for: ${ref}`);
    const inputs = acceptInputs(readWorkflow(repo.file(sha, path) ?? ""), given);
    const payload = repo.world.contract.webhook("workflow_dispatch", {
      inputs,
      ref: `refs/heads/${branch}`,
      workflow: path,
      repository: repoView(repo),
      sender: userView(repo.world, by.user),
    });
    const run = this.createRun({
      path,
      event: "workflow_dispatch",
      payload,
      inputs,
      branch,
      sha,
      actor: by.user,
    });
    repo.world.listeners.emit("dispatch", { repo, run });
    return run;
  }

  createRun(draft: RunDraft): WorkflowRun {
    const { repo } = this;
    const { path, event, actor, fork, payload = {}, inputs = {}, branch = repo.defaultBranch } = draft;
    const sha = draft.sha ?? found(repo.tip(branch));
    const workflow = readWorkflow(repo.file(sha, path) ?? "");
    const name = draft.name ?? workflow.name ?? path;
    const github = {
      event: payload,
      event_name: event,
      actor: actor.login,
      repository: repo.fullName,
      ref_name: branch,
    };
    const title = workflow.runName && expandRunName(workflow.runName, { github, inputs }).trim();
    const now = repo.world.now();
    const run: WorkflowRun = {
      ...{ path, event, actor, fork, payload, inputs, branch, sha, name },
      id: repo.world.nextId(),
      number: repo.runs.filter((other) => other.path === path).length + 1,
      attempt: 1,
      displayTitle: title || name,
      status: "queued",
      conclusion: null,
      jobs: [],
      artifacts: [],
      createdAt: now,
      updatedAt: now,
    };
    repo.runs.push(run);
    return run;
  }

  updateRun(run: WorkflowRun, change: { status: Status; conclusion?: Conclusion | null }): void {
    const { repo } = this;
    const ends = change.status === "completed" && run.status !== "completed";
    Object.assign(run, { conclusion: null, ...change, updatedAt: repo.world.now() });
    if (!ends) return;
    const workflow = { id: workflowId(run.path), name: run.name, path: run.path, state: "active" };
    const payload = { action: "completed", workflow, workflow_run: runView(repo, run) };
    const kind = run.actor === repo.world.actionsUser ? "job" : "user";
    repo.world.emit(repo, { kind, user: run.actor }, "workflow_run", payload);
  }

  addJob(run: WorkflowRun, draft: Pick<Job, "name"> & Partial<Job>): Job {
    const { world } = this.repo;
    const blank = { status: "queued" as const, conclusion: null, labels: [], runnerName: null, log: "" };
    const job = {
      id: world.nextId(),
      attempt: run.attempt,
      createdAt: world.now(),
      steps: [],
      ...blank,
      ...draft,
    };
    run.jobs.push(job);
    return job;
  }

  cancel(run: WorkflowRun): void {
    if (run.status === "completed") throw new Refusal(409, "Cannot cancel a workflow run that is completed.");
    const heard = this.repo.world.listeners.emit("cancel", { repo: this.repo, run });
    if (!heard) this.updateRun(run, { status: "completed", conclusion: "cancelled" });
  }

  rerun(run: WorkflowRun): void {
    if (run.status !== "completed") throw new Refusal(403, "This workflow is already running");
    run.attempt++;
    this.updateRun(run, { status: "queued" });
    this.repo.world.listeners.emit("dispatch", { repo: this.repo, run });
  }

  /** A job's GITHUB_TOKEN. No workflow can ask for `workflows` or `administration`. */
  mintToken(permissions: Permissions): { token: string; revoke(): void } {
    const { world, id } = this.repo;
    const token = world.mint({
      kind: "job",
      user: world.actionsUser,
      permissions: { ...normalPermissions(permissions), workflows: "none", administration: "none" },
      repositories: [id],
      expiresAt: Date.now() + DAY_MS,
    });
    return { token, revoke: () => void world.tokens.delete(token) };
  }
}

export function runView(repo: Repo, run: WorkflowRun) {
  const actor = (user: User) => userView(repo.world, user);
  return {
    id: run.id,
    // With a run-name, GitHub gives that as the run's name too; only `path` still tells the workflow.
    name: run.displayTitle,
    display_title: run.displayTitle,
    path: run.path,
    workflow_id: workflowId(run.path),
    run_number: run.number,
    run_attempt: run.attempt,
    event: run.event,
    status: run.status,
    conclusion: run.conclusion,
    head_branch: run.branch,
    head_sha: run.sha,
    actor: actor(run.actor),
    triggering_actor: actor(run.actor),
    pull_requests: run.fork ? [] : pullsAt(repo, run.branch),
    repository: repoView(repo),
    head_repository: repoView(repo, run.fork),
    created_at: run.createdAt,
    run_started_at: run.createdAt,
    updated_at: run.updatedAt,
    url: `${repo.apiUrl}/actions/runs/${run.id}`,
    html_url: `${repo.htmlUrl}/actions/runs/${run.id}`,
  };
}
