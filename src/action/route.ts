import { readRepository } from "../github/repository.ts";
import { readEvent } from "../triggers/event.ts";
import { keepMergeable } from "../triggers/keep-mergeable.ts";
import { routeTrigger } from "../triggers/router.ts";
import { sweep } from "../triggers/settle.ts";
import type { ActionContext } from "./context.ts";

/** The App's job, done by the trigger workflow for one event. */
export async function route({ github, event, log }: ActionContext): Promise<void> {
  const trigger = readEvent(event.name, event.payload);
  const isSweep = event.name === "schedule" || event.name === "workflow_dispatch";
  if (!trigger && !isSweep) return log.info("This event needs no action.");

  const { defaultBranch } = await readRepository(github);
  const routing = { github, defaultBranch, warn: log.warn };
  if (trigger) return log.info(`#${trigger.number}: ${await routeTrigger(routing, trigger)}`);
  await sweep(routing);
  log.info("Checked that every unfinished comment still has a run.");
  // For the conflicts that the daily limit held back, and those of pushes that started no workflow.
  log.info(`Conflicts: ${await keepMergeable(routing)}`);
}
