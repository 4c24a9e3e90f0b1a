import { readAdvice, readNoChange } from "../report/conclusions.ts";
import { statusOf } from "../run/outcome.ts";
import type { ReportCheck } from "../run/run.ts";

/** Takes from the report what the comment leads with. One step or candidate does not speak for the issue. */
export const takeConclusions: ReportCheck = async ({ mode, subrun }, attempt) => {
  if (subrun) return {};
  const report = attempt.report ?? "";
  const leftItAlone = attempt.change.ownFiles.length === 0 && statusOf(attempt) !== "blocked";
  const advice = mode.name === "INVESTIGATE" ? readAdvice(report) : {};
  return { details: { ...advice, no_change: leftItAlone ? readNoChange(report) : undefined } };
};
