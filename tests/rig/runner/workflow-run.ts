import type { GitHubStandIn, Repo } from "../github/index.ts";
import type { WorkflowRun as RunRecord } from "../github/state.ts";
import type { Artifacts } from "./built-in-actions.ts";
import type { ConcurrencyGroups } from "./concurrency.ts";
import { type Contexts, evaluate, holds } from "./expressions.ts";
import { type Conclusion, JobRun } from "./job-run.ts";
import type { RunnerPool } from "./pool.ts";
import type { Job, Step, Workflow } from "./workflow.ts";

export interface Service {
  github: GitHubStandIn;
  repo: Repo;
  pool: RunnerPool;
  groups: ConcurrencyGroups;
  vars: Record<string, string>;
  /** Added to every job's environment. */
  env: Record<string, string>;
  onStep(job: JobRun, step: Step): Promise<void>;
}

function typedInputs(workflow: Workflow, given: Record<string, unknown> = {}) {
  const declared = Object.entries(workflow.on.workflow_dispatch?.inputs ?? {});
  return Object.fromEntries(
    declared.map(([name, { type, default: fallback }]) => {
      const text = String(given[name] ?? fallback ?? "");
      return [name, type === "boolean" ? text === "true" : text];
    }),
  );
}

export class WorkflowRun {
  /** The jobs of the latest attempt. */
  jobs: JobRun[] = [];
  /** The jobs of all attempts. */
  allJobs: JobRun[] = [];
  artifacts: Artifacts = new Map();
  #cancellation = new AbortController();

  constructor(
    /** The run as the API shows it. */
    readonly record: RunRecord,
    readonly workflow: Workflow,
    readonly service: Service,
  ) {}

  get status() {
    return this.record.status;
  }

  get conclusion() {
    return this.record.conclusion;
  }

  job(id: string) {
    const found = this.jobs.find((job) => job.id === id);
    if (!found) throw new Error(`${this.workflow.path} has no job "${id}".`);
    return found;
  }

  /** Jobs whose `if` still holds in a cancelled run, such as `always()`, are left to run. */
  cancel() {
    if (this.status === "completed") return;
    this.#cancellation.abort();
    for (const job of this.jobs) {
      const begun = job.job.needs.every((id) => this.job(id).status === "completed");
      if (begun && job.status !== "completed" && !this.#wanted(job.job)) job.cancel();
    }
  }

  /** Runs one attempt: of every job, or of the named ones and those that need them. */
  async execute(only?: string[]) {
    const { groups, repo } = this.service;
    const stands = (id: string): boolean => !only?.includes(id) && this.job(id).job.needs.every(stands);
    const kept = only ? this.jobs.filter((job) => stands(job.id)) : [];
    if (!only) {
      this.artifacts = new Map();
      this.record.artifacts = [];
    }
    this.jobs = this.workflow.jobs.map(
      (job) => kept.find(({ id }) => id === job.id) ?? new JobRun(this, job),
    );
    const fresh = this.jobs.filter((job) => !kept.includes(job));
    this.allJobs.push(...fresh);
    this.#cancellation = new AbortController();
    const { signal } = this.#cancellation;
    this.record.displayTitle =
      evaluate(this.workflow["run-name"], this.#contexts()) || this.record.displayTitle;
    repo.actions.updateRun(this.record, { status: "pending" });

    const setting = evaluate(this.workflow.concurrency, this.#contexts());
    const leave = await groups.enter(setting, signal, () => this.cancel());
    try {
      // A run that is cancelled while it waits for its group starts no job, not even an `always()` one.
      if (signal.aborted) for (const job of fresh) this.#finish(job, "cancelled");
      else {
        repo.actions.updateRun(this.record, { status: "queued" });
        await this.#runJobs(fresh);
      }
    } finally {
      const some = (conclusion: Conclusion) => this.jobs.some((job) => job.conclusion === conclusion);
      const worst = (["failure", "cancelled", "success"] as const).find(some) ?? "skipped";
      repo.actions.updateRun(this.record, {
        status: "completed",
        conclusion: signal.aborted ? "cancelled" : worst,
      });
      leave();
    }
  }

  async #runJobs(jobs: JobRun[]) {
    const started = new Map<JobRun, Promise<void>>();
    const start = (job: JobRun): Promise<void> => {
      if (jobs.includes(job) && !started.has(job)) {
        const needed = Promise.all(job.job.needs.map((id) => start(this.job(id))));
        started.set(
          job,
          needed.then(async () => this.#finish(job, await this.#runJob(job))),
        );
      }
      return started.get(job) ?? Promise.resolve();
    };
    await Promise.all(jobs.map(start));
  }

  async #runJob(job: JobRun): Promise<Conclusion> {
    if (!this.#wanted(job.job)) return this.#cancellation.signal.aborted ? "cancelled" : "skipped";
    const { groups, pool, repo } = this.service;
    const { signal } = job.cancellation;
    const contexts = this.#contexts(job.job);
    const labels = [evaluate(job.job["runs-on"], contexts)].flat();
    if (labels.some((label) => typeof label !== "string"))
      throw new Error(`${this.workflow.path}: the rig runner does not implement runner groups.`);
    job.record = repo.actions.addJob(this.record, {
      name: evaluate(job.job.name, contexts) ?? job.id,
      labels,
    });
    const leave = await groups.enter(evaluate(job.job.concurrency, contexts), signal, () => job.cancel());
    const lease = await pool.acquire(labels, signal);
    try {
      if (!lease) return "cancelled";
      job.runner = lease.runner;
      job.status = "in_progress";
      Object.assign(job.record, { status: job.status, runnerName: lease.runner.name });
      repo.actions.updateRun(this.record, { status: "in_progress" });
      return await job.execute(lease.runner, contexts);
    } finally {
      lease?.release();
      leave();
    }
  }

  #finish(job: JobRun, conclusion: Conclusion) {
    job.status = "completed";
    job.conclusion = conclusion;
    if (job.record) Object.assign(job.record, { status: job.status, conclusion, log: job.log.text });
  }

  #wanted(job: Job) {
    const results = job.needs.map((id) => this.job(id).conclusion);
    const cancelled = this.#cancellation.signal.aborted;
    return holds(job.if, this.#contexts(job), {
      success: !cancelled && results.every((result) => result === "success"),
      failure: results.includes("failure"),
      cancelled,
    });
  }

  #contexts(job?: Job): Contexts {
    const { github: server, repo, vars } = this.service;
    const { fullName } = repo;
    const { id, number, attempt, event: name, payload, sha, branch, actor } = this.record;
    const ref = `refs/heads/${branch}`;
    const github = {
      actor: actor.login,
      triggering_actor: actor.login,
      event: payload,
      event_name: name,
      repository: fullName,
      repository_owner: repo.owner,
      ref,
      ref_name: branch,
      sha,
      run_id: String(id),
      run_number: String(number),
      run_attempt: String(attempt),
      workflow: this.workflow.name,
      workflow_ref: `${fullName}/${this.workflow.path}@${ref}`,
      server_url: server.url,
      api_url: server.apiUrl,
      graphql_url: server.graphqlUrl,
    };
    const needs = (job?.needs ?? []).map((id) => [
      id,
      { result: this.job(id).conclusion, outputs: this.job(id).outputs },
    ]);
    const inputs = name === "workflow_dispatch" ? typedInputs(this.workflow, this.record.inputs) : {};
    return { github, vars, inputs, needs: Object.fromEntries(needs) };
  }
}
