import { posix } from "node:path";
import { isObject } from "../../text/json.ts";
import type { SourceTree } from "../../toolchains/discovery/source-tree.ts";
import { type Contexts, contextsOf, holds, isKnown, resolve } from "./expressions.ts";
import { cellsOf } from "./matrix.ts";
import type { Omission } from "./plan.ts";
import { type Inputs, type Job, parseYaml, type Workflow, workflowSchema } from "./syntax.ts";

/** One job as it runs on Linux, for one cell of its matrix. */
export interface JobRun {
  /** `ci.yml, job test` */
  place: string;
  /** What the job, its workflow and its callers are called. */
  titles: string[];
  /** The values of its matrix, and of its callers'. */
  cell: unknown[];
  runsOn: string[];
  workflow: Workflow;
  job: Job;
  contexts: Contexts;
}

export interface FoundJobs {
  onPullRequests: JobRun[];
  onPushes: JobRun[];
  /** The job that prepares a checkout for Copilot's agent. */
  forCopilot: JobRun[];
  omissions: Omission[];
}

/** `.github/workflows/ci.yml`, but not our own `dangeresque.yml` */
const WORKFLOW_FILE = /^\.github\/workflows\/(?!dangeresque)[^/]+\.ya?ml$/;
const COPILOT_FILE = /\/copilot-setup-steps\.ya?ml$/;
const NOT_LINUX = /windows|macos|\bwin\b|\bmac\b/i;
const DEEPEST_CALL = 4;

export async function findJobs(tree: SourceTree): Promise<FoundJobs> {
  const found: FoundJobs = { onPullRequests: [], onPushes: [], forCopilot: [], omissions: [] };
  const reader = new JobReader(tree, found.omissions);
  for (const path of tree.paths.filter((each) => WORKFLOW_FILE.test(each)).sort()) {
    const workflow = await reader.workflowAt(path);
    if (!workflow) continue;
    const runsFor = (event: "pull_request" | "push") =>
      reader.runsOf(path, workflow, { contexts: contextsOf(event), titles: [], cell: [], depth: 0 });
    if (COPILOT_FILE.test(path)) found.forCopilot.push(...(await runsFor("push")));
    else if (runsOnPullRequests(workflow)) found.onPullRequests.push(...(await runsFor("pull_request")));
    else if (runsOnBranches(workflow)) found.onPushes.push(...(await runsFor("push")));
  }
  return found;
}

function runsOnPullRequests({ on }: Workflow): boolean {
  if (on.merge_group) return true;
  const types = [on.pull_request?.types ?? "opened"].flat();
  return on.pull_request !== undefined && types.some((type) => type === "opened" || type === "synchronize");
}

/** A filter on tags alone leaves every branch out. */
function runsOnBranches({ on: { push } }: Workflow): boolean {
  return push !== undefined && (!push.tags || Boolean(push.branches ?? push["branches-ignore"]));
}

/** What a workflow has from whatever started it. */
interface Caller extends Pick<JobRun, "contexts" | "titles" | "cell"> {
  depth: number;
}

class JobReader {
  private readonly tree: SourceTree;
  private readonly omissions: Omission[];

  constructor(tree: SourceTree, omissions: Omission[]) {
    this.tree = tree;
    this.omissions = omissions;
  }

  async workflowAt(path: string): Promise<Workflow | undefined> {
    const parsed = parseYaml(await this.tree.text(path), workflowSchema);
    if ("data" in parsed) return parsed.data;
    const why = this.tree.has(path) ? `cannot be read: ${parsed.flaw}` : "is not in the repository";
    this.omissions.push({ place: posix.basename(path), what: "The workflow", why });
    return undefined;
  }

  async runsOf(path: string, workflow: Workflow, caller: Caller): Promise<JobRun[]> {
    const runs: JobRun[] = [];
    for (const [id, job] of Object.entries(workflow.jobs)) {
      // A job often waits for another to say that there is work to do, so an unknown condition counts as met.
      if (job.if && holds(job.if, caller.contexts) === false) continue;
      const place = `${posix.basename(path)}, job ${id}`;
      const titles = [...caller.titles, posix.parse(path).name, id];
      for (const matrix of cellsOf(resolve(job.strategy.matrix, caller.contexts))) {
        const contexts = { ...caller.contexts, matrix };
        const cell = [...caller.cell, matrix];
        const runsOn = labelsOf(resolve(job["runs-on"], contexts));
        const run = { place, titles, cell, runsOn, workflow, job, contexts };
        if (job.uses) runs.push(...(await this.called(run, caller.depth)));
        else if (!runsOn.some((label) => NOT_LINUX.test(label))) runs.push(run);
      }
    }
    return runs;
  }

  private async called({ place, job, contexts, titles, cell }: JobRun, depth: number): Promise<JobRun[]> {
    const uses = job.uses ?? "";
    if (!uses.startsWith("./") || depth >= DEEPEST_CALL) {
      this.omissions.push({
        place,
        what: uses,
        why: "is a workflow of another repository, which cannot be read",
      });
      return [];
    }
    const path = posix.normalize(uses);
    const workflow = await this.workflowAt(path);
    if (!workflow) return [];
    const given = resolve(job.with, contexts);
    const inputs = {
      ...defaultsOf(workflow.on.workflow_call?.inputs ?? {}, contexts),
      ...(isObject(given) && given),
    };
    return this.runsOf(path, workflow, { contexts: { ...contexts, inputs }, titles, cell, depth: depth + 1 });
  }
}

export function defaultsOf(inputs: Inputs, contexts: Contexts): Record<string, unknown> {
  const entries = Object.entries(inputs).map(([name, input]) => {
    const empty = input.type === "boolean" ? false : "";
    return [name, resolve(input.default ?? empty, contexts)];
  });
  return Object.fromEntries(entries);
}

function labelsOf(runsOn: unknown): string[] {
  const labels = [isObject(runsOn) ? runsOn.labels : runsOn].flat();
  return labels.filter((label) => typeof label === "string").filter(isKnown);
}
