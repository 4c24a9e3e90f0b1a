import type { Project } from "../project/open.ts";
import { reclaim } from "../run/reclaim.ts";
import type { WorkResult } from "./handlers/handler.ts";
import type { Job } from "./job.ts";

/** The runs that this machine already made for the request, with a killed one brought to a checkpoint. */
export async function salvage({ issue, ticket }: Job, project: Project): Promise<WorkResult | undefined> {
  await reclaim(project);
  const runs: NonNullable<WorkResult["runs"]> = [];
  for (const run of (await project.store.list(issue)).runs) {
    if (run.own?.bot.trigger.id === ticket)
      runs.push({ record: run.own, report: await project.store.report(run) });
  }
  return runs.length > 0 ? { runs } : undefined;
}
