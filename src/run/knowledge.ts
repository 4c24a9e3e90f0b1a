import type { Mode } from "../config/modes.ts";
import evidencePrompt from "../prompts/evidence.md";
import type { Complaint } from "./attempt-state.ts";
import type { Author, Task } from "./phase.ts";
import { checkReport } from "./research/report-check.ts";
import type { Run } from "./run.ts";

export { recall } from "./research/recall.ts";

/** What `/dangeresque learn` runs as. It is in no table of modes, since only that command gathers its input. */
export const learnMode: Mode = {
  name: "LEARN",
  description: "proposes rules from an issue's reviews",
  changesCode: false,
  verify: false,
  review: false,
};

/** What every worker is told to add to its report. */
export const reportInstructions: string[] = [evidencePrompt];

/** Checks of a report's content. What they complain of goes back to the worker. A team checks as it goes. */
export const reportChecks: ((task: Task) => Promise<Complaint[]>)[] = [
  async (task) => (authorFor(task.run) ? [] : checkReport(task)),
];

/** The author of a run that several roles write together. */
export function authorFor({ mode, request }: Run): Author | undefined {
  // A repository that gives a mode its own instructions wants a worker to follow them.
  if (mode.instructions !== undefined || mode.changesCode) return undefined;
  const { agents } = request.options;
  if (mode === learnMode) return async (task) => (await import("./research/learn.ts")).learn(task);
  if (mode.name === "RESEARCH")
    return async (task) => (await import("./research/research.ts")).research(task);
  if (mode.name !== "INVESTIGATE" || !agents) return undefined;
  return async (task) => (await import("./research/hypotheses.ts")).investigate(task, agents);
}
