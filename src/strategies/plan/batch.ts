import pLimit from "p-limit";
import { type Plan, type PlanStep, stepsLeft } from "../../records/teamwork.ts";
import type { Remarks } from "../../run/attempt.ts";
import { type Attempt, ending } from "../../run/attempt.ts";
import { isWithheld, outcomeOf } from "../../run/outcome.ts";
import { messageFrom } from "../../run/prepare.ts";
import type { Strategy, Work, WorkerResult } from "../../run/run.ts";
import { codeSpan, fence, listed } from "../../text/fence.ts";
import { changedFiles } from "../../workspace/diff.ts";
import { allFinished, keepCommit, release } from "../subrun.ts";
import { planInHand } from "./resume.ts";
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
export function planSteps(approved: Plan, worker: Strategy, forSteps: Strategy): Strategy {
  return {
    ...worker,
    start: async (work) => ({ details: { plan: await planInHand(work, approved) } }),
    async work(work, turn) {
      const { plan = approved } = work.latest.attempt.details;
      const result =
        turn.complaints.length > 0
          ? await worker.work(work, turn)
          : await runSteps(work, plan, forSteps, turn.keep);
      const failed = plan.steps.filter(({ state }) => state === "failed");
      if (failed.length === 0 || work.interruption()) return result;
      const message = failed.map(({ id, note }) => `Step ${codeSpan(id)} failed. ${note}`).join("\n");
      const failure = ending(
        "step_failed",
        message,
        "Stage guidance with `--hold` if it helps, then approve to try again.",
      );
      const { project, change } = work;
      const hasWork = (await changedFiles(project.repository.git, change.reference, change.head)).length > 0;
      return hasWork ? { ...result, reservations: [failure] } : { ...result, stop: result.stop ?? failure };
    },
  };
}

async function runSteps(
  run: Work,
  plan: Plan,
  strategy: Strategy,
  keep: (result: Remarks) => Promise<void>,
): Promise<WorkerResult> {
  const { change } = run;
  const limit = pLimit(run.config.maxParallel);
  const oneByOne = pLimit(1);
  const progress = { tried: new Set<string>(), checkpointEvery: run.config.plan.checkpointEvery };
  const reports: string[] = [];
  for (
    let wave = nextWave(plan, progress);
    wave.length > 0 && !run.interruption();
    wave = nextWave(plan, progress)
  ) {
    const commit = change.head;
    await allFinished(
      wave.map((step) =>
        limit(async () => {
          progress.tried.add(step.id);
          const part = await workOnStep(run, { plan, step, commit, strategy, among: wave.length });
          await release(part);
          const done = part.latest.attempt;
          // Each step is saved as it ends, so that a kill during its neighbours does not lose it.
          await oneByOne(async () => {
            await settle(run, plan, {
              step,
              done,
              from: commit,
              fault: outcomeOf(done, part.mode).error?.message,
            });
            reports.push(
              `### Step ${step.id}\n\n${fence(done.report?.slice(0, STEP_REPORT_CHARACTERS) ?? "(no report)", "markdown")}`,
            );
            await keep({});
            run.onEvent({ type: "progress", message: `step ${step.id}: ${step.state}` });
          });
        }),
      ),
    );
  }
  return {
    report: reportOn(run, plan, reports),
    ok: plan.steps.every(({ state }) => state !== "failed"),
    detail: `${plan.steps.length - stepsLeft(plan).length}/${plan.steps.length} steps done`,
  };
}

/** Merges a step that passed into the run's change, and keeps the work of one that did not. */
async function settle(
  run: Work,
  plan: Plan,
  { step, done, from, fault }: { step: PlanStep; done: Attempt; from: string; fault?: string },
) {
  const { change } = run;
  const { head, files, trespass } = done.change;
  const conflicts = fault || !head ? [] : await change.worktree.merge(head, [from]);
  step.note =
    conflicts.length > 0 ? `It conflicts with another step in ${listed(conflicts)}.` : fault?.slice(0, 500);
  if (step.note) {
    await change.worktree.checkout(change.head);
    step.state = run.interruption() ? "pending" : "failed";
    step.commit = files.length > 0 && !isWithheld(done.change) && trespass.length === 0 ? head : undefined;
    if (step.commit) await keepCommit(run, `step-${step.id}`, step.commit);
    return;
  }
  step.state = step.checks.some((check) => "person" in check) ? "awaiting" : "done";
  step.commit = undefined;
  const batch = new Set([...(plan.batch ?? []), step.id]);
  plan.batch = plan.steps.map(({ id }) => id).filter((id) => batch.has(id));
  const titles = plan.steps.filter(({ id }) => plan.batch?.includes(id)).map(({ title }) => `- ${title}`);
  const texts = [`${run.thread.title} (steps ${plan.batch.join(", ")})`, titles.join("\n")];
  change.message = messageFrom(run, texts);
  await change.commit();
}

function reportOn(run: Work, plan: Plan, reports: string[]): string {
  const left = stepsLeft(plan).length;
  const paths = run.latest.attempt.change.workersFiles.flatMap(({ path, from }) =>
    from ? [from, path] : path,
  );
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
