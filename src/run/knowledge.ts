import type { Complaint } from "./attempt-state.ts";
import type { Author, Task } from "./phase.ts";
import type { Run } from "./run.ts";

/** What every worker is told to add to its report. */
export const reportInstructions: string[] = [];

/** Checks of a report's content. What they complain of goes back to the worker. */
export const reportChecks: ((task: Task) => Promise<Complaint[]>)[] = [];

/** The author of a run that several roles write together. */
export function authorFor(_run: Run): Author | undefined {
  return undefined;
}

/** Sections for the assignment, from what other issues have found. */
export async function recall(_run: Run): Promise<string[]> {
  return [];
}
