import type { Plan } from "../../records/teamwork.ts";
import type { Work } from "../../run/run.ts";

/**
 * The plan as it stands in this worktree. The last batch is still open if its work is here but has not passed the
 * gates, closed if it was published, and undone if its work has been discarded.
 */
export async function planInHand(run: Work, plan: Plan): Promise<Plan> {
  const { change } = run;
  const earlier = run.resumes?.record;
  if (!earlier || !plan.batch?.length) return structuredClone(plan);
  const head = earlier.bot.head_commit;
  const isHere = change.head !== change.reference;
  const { published } = change;
  const closed = run.latest.attempt.details.closed_pull;
  if (closed && !closed.went_on && !isHere && !published) {
    run.log.warn(`The work of #${closed.number} is on no branch, so the plan's steps are done again.`);
    return { ...plan, steps: plan.steps.map((step) => ({ ...step, state: "pending" })), batch: [] };
  }
  const isPublished =
    head && published ? Boolean(await run.project.repository.twinIn(published, head)) : false;
  const isOpen = isHere && (earlier.result === "failure" || earlier.bot.unfinished_phase !== null);
  // With no branch left, a batch that passed is taken to have been merged.
  const isLost = !isHere && !isPublished && (earlier.result === "failure" || published !== undefined);
  if (isLost)
    run.log.warn(`The work of steps ${plan.batch.join(", ")} is on no branch, so they are done again.`);
  const steps = plan.steps.map(
    (step) => ({ ...step, state: isLost && plan.batch?.includes(step.id) ? "pending" : step.state }) as const,
  );
  return { ...plan, steps, batch: isOpen ? plan.batch : [] };
}
