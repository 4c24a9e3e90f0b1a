import pLimit from "p-limit";
import { type Plan, type PlanStep, stepsLeft } from "../../records/teamwork.ts";
import { codeSpan, fence } from "../../text/fence.ts";
import { belongingsOf } from "../active.ts";
import { type Attempt, ending } from "../attempt-state.ts";
import { commitMessage } from "../commit-message.ts";
import { measure } from "../measure.ts";
import { isWithheld, listed, outcomeOf } from "../outcome.ts";
import { allFinished } from "../part.ts";
import type { Author, Task } from "../phase.ts";
import { saveProvisionally } from "../record.ts";
import { work } from "../worker.ts";
import { workOnStep } from "./step.ts";

const STEP_REPORT_CHARACTERS = 8000;

/** The steps to start now: those whose needs are met, as many as fit before the next checkpoint. */
function nextWave(
  plan: Plan,
  { tried, checkpointEvery }: { tried: Set<string>; checkpointEvery: number },
): PlanStep[] {
  if (plan.steps.some(({ state }) => state === "awaiting")) return [];
  const isDone = (id: string) => plan.steps.some((step) => step.id === id && step.state === "done");
  const ready = stepsLeft(plan).filter(({ id, needs }) => !tried.has(id) && needs.every(isDone));
  return checkpointEvery === 0
    ? ready
    : ready.slice(0, Math.max(0, checkpointEvery - (plan.batch?.length ?? 0)));
}

/** Fills the worker phase with the plan's next steps. What the gates then find goes to an ordinary worker. */
export const runBatch: Author = async (task, complaints) => {
  const { run, attempt } = task;
  const plan = attempt.details.plan;
  if (!plan) throw new Error("A batch needs a plan.");
  const result = complaints.length > 0 ? await work(task, complaints) : await runSteps(task, plan);
  const failed = plan.steps.filter(({ state }) => state === "failed");
  if (failed.length > 0 && !run.interruption()) {
    const message = failed.map(({ id, note }) => `Step ${codeSpan(id)} failed. ${note}`).join("\n");
    const failure = ending(
      "step_failed",
      message,
      "Stage guidance with `--hold` if it helps, then approve to try again.",
    );
    if (attempt.files.length > 0) attempt.reservations.push(failure);
    else attempt.stop ??= failure;
  }
  return result;
};

async function runSteps(task: Task, plan: Plan) {
  const { run, change, attempt } = task;
  const limit = pLimit(run.config.maxParallel);
  const progress = { tried: new Set<string>(), checkpointEvery: run.config.plan.checkpointEvery };
  const reports: string[] = [];
  for (
    let wave = nextWave(plan, progress);
    wave.length > 0 && !run.interruption();
    wave = nextWave(plan, progress)
  ) {
    const commit = change.head;
    const attempts = await allFinished(
      wave.map((step) =>
        limit(async () => {
          progress.tried.add(step.id);
          const part = await workOnStep(run, { plan, step, commit });
          await part.release();
          return { step, done: part.task.attempt, outcome: outcomeOf(part.task.attempt, part.task.run.mode) };
        }),
      ),
    );
    for (const { step, done, outcome } of attempts) {
      await settle(task, plan, { step, done, from: commit, fault: outcome.error?.message });
      run.onEvent({ type: "progress", message: `step ${step.id}: ${step.state}` });
      reports.push(
        `### Step ${step.id}\n\n${fence(done.report?.slice(0, STEP_REPORT_CHARACTERS) ?? "(no report)", "markdown")}`,
      );
    }
    await measure(task);
    await saveProvisionally(run);
  }
  attempt.report = reportOn(task, plan, reports);
  if (run.mode.changesCode) await measure(task);
  return {
    ok: plan.steps.every(({ state }) => state !== "failed"),
    detail: `${plan.steps.length - stepsLeft(plan).length}/${plan.steps.length} steps done`,
  };
}

/** Merges a step that passed into the run's change, and keeps the work of one that did not. */
async function settle(
  task: Task,
  plan: Plan,
  { step, done, from, fault }: { step: PlanStep; done: Attempt; from: string; fault?: string },
) {
  const { run, change } = task;
  const conflicts = fault || !done.head ? [] : await change.worktree.merge(done.head, [from]);
  step.note =
    conflicts.length > 0 ? `It conflicts with another step in ${listed(conflicts)}.` : fault?.slice(0, 500);
  if (step.note) {
    await change.worktree.checkout(change.head);
    step.state = run.interruption() ? "pending" : "failed";
    step.commit =
      done.files.length > 0 && !isWithheld(done) && done.trespass.length === 0 ? done.head : undefined;
    const { ref } = belongingsOf(run.site.repository, { issue: run.thread.number, stem: run.stem });
    if (step.commit) await run.site.repository.setRef(`${ref}-step-${step.id}`, step.commit);
    return;
  }
  step.state = step.checks.some((check) => "person" in check) ? "awaiting" : "done";
  step.commit = undefined;
  plan.batch = [...(plan.batch ?? []), step.id];
  const titles = plan.steps.filter(({ id }) => plan.batch?.includes(id)).map(({ title }) => `- ${title}`);
  const texts = [`${run.thread.title} (steps ${plan.batch.join(", ")})`, titles.join("\n")];
  task.message = run.site.redact(commitMessage({ texts, issue: run.thread.number }));
  await change.commit(task.message);
}

function reportOn({ run, attempt }: Task, plan: Plan, reports: string[]): string {
  const left = stepsLeft(plan).length;
  const paths = attempt.files.flatMap(({ path, from }) => (from ? [from, path] : path));
  return [
    "<!-- SUMMARY -->",
    `Mode: ${run.mode.name} | Status: ${left > 0 ? "implementing" : "implemented, unverified"}`,
    `Plan: ${plan.steps.length - left} of ${plan.steps.length} steps done | This batch: ${plan.batch?.join(", ") || "none"}`,
    "<!-- /SUMMARY -->",
    "\n## Scope Declaration\n",
    ...paths.map((path) => `- ${codeSpan(path)} (declared) — owned by a step of the approved plan`),
    "\n## The steps' own reports\n",
    reports.join("\n\n"),
  ].join("\n");
}
