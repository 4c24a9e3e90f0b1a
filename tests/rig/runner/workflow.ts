import {
  convertWorkflowTemplate,
  isBasicExpression,
  isMapping,
  isSequence,
  NoOperationTraceWriter,
  parseWorkflow,
} from "@actions/workflow-parser";
import type { TemplateToken } from "@actions/workflow-parser/templates/tokens/template-token";
import type { RepoEvent } from "../github/index.ts";
import { builtInAction } from "./built-in-actions.ts";
import { Expression } from "./expressions.ts";

export type Permissions = Record<string, "read" | "write" | "none">;

export interface Step {
  id?: string;
  name?: unknown;
  if: Expression;
  uses?: string;
  with?: Record<string, unknown>;
  run?: unknown;
  shell?: string;
  env?: unknown;
  "continue-on-error"?: unknown;
  "timeout-minutes"?: unknown;
}

export interface Job {
  id: string;
  name?: unknown;
  needs: string[];
  if: Expression;
  "runs-on": unknown;
  permissions: Permissions;
  concurrency?: unknown;
  env?: unknown;
  outputs?: unknown;
  "timeout-minutes"?: unknown;
  /** The rig starts no container. A test reads here what GitHub would start. */
  services?: Record<string, unknown>;
  steps: Step[];
}

interface Filter {
  types?: string[];
  workflows?: string[];
  branches?: string[];
  inputs?: Record<string, { type?: string; default?: unknown }>;
}

export interface Workflow {
  path: string;
  name: string;
  "run-name"?: unknown;
  on: Record<string, Filter>;
  concurrency?: unknown;
  env?: unknown;
  jobs: Job[];
}

type WorkflowFile = Omit<Workflow, "on" | "jobs"> & {
  on: string | string[] | Workflow["on"];
  permissions?: Permissions;
  jobs: Record<string, Job>;
};

const implemented = {
  workflow: ["name", "run-name", "on", "permissions", "concurrency", "env", "jobs"],
  trigger: ["types", "inputs"],
  push: ["branches"],
  workflowRun: ["types", "workflows", "branches"],
  job: "name needs if runs-on permissions concurrency env outputs timeout-minutes services steps".split(" "),
  step: "id name if uses with run shell env continue-on-error timeout-minutes".split(" "),
};

/** What a job gets in a repository with GitHub's default settings when its workflow names no permissions. */
const defaultPermissions: Permissions = { contents: "read" };

function plain(token: TemplateToken): unknown {
  if (isBasicExpression(token)) return new Expression(token.expression);
  if (isSequence(token)) return [...token].map(plain);
  if (isMapping(token))
    return Object.fromEntries([...token].map(({ key, value }) => [key.toString(), plain(value)]));
  return token.toJSON();
}

/** Reads a workflow with GitHub's parser. Throws if it is invalid or uses anything this runner would ignore. */
export async function readWorkflow(path: string, content: string): Promise<Workflow> {
  const { context, value } = parseWorkflow({ name: path, content }, new NoOperationTraceWriter());
  const template = value && (await convertWorkflowTemplate(context, value));
  const errors = context.errors.getErrors().map((error) => error.message);
  if (!template || errors.length > 0)
    throw new Error(`${path} is not a valid workflow: ${errors.join("; ")}`);

  const refuse = (what: string): never => {
    throw new Error(`${path}: the rig runner does not implement ${what}.`);
  };
  const only = (mapping: object | undefined, keys: string[], where: string) => {
    for (const key of Object.keys(mapping ?? {})) if (!keys.includes(key)) refuse(`"${key}" in ${where}`);
  };

  const readStep = (step: Step, condition: string): Step => {
    only(step, implemented.step, "a step");
    if (step.shell && !["bash", "sh"].includes(step.shell)) refuse(`the shell "${step.shell}"`);
    if (step.uses && !step.uses.startsWith("./"))
      only(step.with, (builtInAction(step.uses) ?? refuse(`the action ${step.uses}`)).inputs, step.uses);
    return { ...step, if: new Expression(condition) };
  };

  const file = plain(value) as WorkflowFile;
  only(file, implemented.workflow, "a workflow");
  const on = Object.fromEntries(
    typeof file.on === "string" || Array.isArray(file.on)
      ? [file.on].flat().map((event) => [event, {}])
      : Object.entries(file.on).map(([event, filter]) => [event, filter ?? {}]),
  );
  for (const [event, filter] of Object.entries(on))
    if (event !== "schedule")
      only(
        filter as object,
        { workflow_run: implemented.workflowRun, push: implemented.push }[event] ?? implemented.trigger,
        `on.${event}`,
      );

  const jobs = template.jobs.map((converted) => {
    if (converted.type !== "job") return refuse("reusable workflows");
    const id = converted.id.value;
    const job = file.jobs[id];
    only(job, implemented.job, "a job");
    const permissions = job.permissions ?? file.permissions ?? defaultPermissions;
    if (typeof permissions === "string") refuse(`"permissions: ${permissions}"`);
    return {
      ...job,
      id,
      permissions,
      needs: [job.needs ?? []].flat(),
      if: new Expression(converted.if.expression),
      steps: job.steps.map((step: Step, index: number) =>
        readStep(step, converted.steps[index].if?.expression ?? "success()"),
      ),
    };
  });
  return { ...file, path, name: file.name ?? path, on, jobs };
}

/** GitHub's filter patterns, as far as `*`, `**` and a leading `!`. The last pattern that matches decides. */
function passes(patterns: string | string[] | undefined, name: string) {
  if (!patterns) return true;
  const last = [patterns].flat().findLast((pattern) => {
    if (/[?+[]/.test(pattern)) throw new Error(`The rig runner does not implement the pattern "${pattern}".`);
    const source = pattern
      .replace(/^!/, "")
      .replace(/\*\*?|\W/g, (part) => ({ "**": ".*", "*": "[^/]*" })[part] ?? `\\${part}`);
    return new RegExp(`^${source}$`).test(name);
  });
  return last !== undefined && !last.startsWith("!");
}

export function listensTo(workflow: Workflow, happened: Pick<RepoEvent, "name" | "action" | "payload">) {
  const { name: event, action } = happened;
  const filter = workflow.on[event];
  if (!filter) return false;
  if (event === "workflow_run") {
    const { workflow: ended, workflow_run: run } = happened.payload as Record<string, Record<string, string>>;
    if (!passes(filter.workflows, ended.name) || !passes(filter.branches, run.head_branch)) return false;
  }
  if (event === "push")
    return passes(filter.branches, String(happened.payload.ref).replace("refs/heads/", ""));
  const usual = event.match(/^pull_request(_target)?$/) ? ["opened", "synchronize", "reopened"] : undefined;
  const types = filter.types ?? usual;
  return !types || [types].flat().includes(action ?? "");
}
