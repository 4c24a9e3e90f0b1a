import { parse } from "yaml";
import * as z from "zod";
import { type PlannedStep, plannedStep } from "../../records/teamwork.ts";
import { linesOf, outline } from "../../report/outline.ts";
import { messageOf } from "../../text/problem.ts";

const MAX_PLAN_CHARACTERS = 30_000;
const planBlock = z.object({ steps: z.array(plannedStep).min(1).max(30) });

/** The steps in a report's `dangeresque-plan` block, or what is wrong with it. */
export function readSteps(report: string): { steps: PlannedStep[] } | { faults: string[] } {
  const lines = outline(linesOf(report));
  const start = lines.findIndex(
    ({ text, fence }, at) => fence && !lines[at - 1]?.fence && /dangeresque-plan\s*$/.test(text),
  );
  if (start < 0) return { faults: ["The report has no fenced dangeresque-plan block."] };
  const end = lines.findIndex(({ fence }, at) => at > start && !fence);
  const text = lines
    .slice(start + 1, end < 0 ? undefined : end)
    .map((line) => line.text)
    .join("\n");
  if (text.length > MAX_PLAN_CHARACTERS)
    return { faults: [`The block is over ${MAX_PLAN_CHARACTERS} characters. Plan the first part only.`] };

  try {
    const { data, error } = planBlock.safeParse(parse(text, { maxAliasCount: 0, logLevel: "error" }));
    return data ?? { faults: error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`) };
  } catch (error) {
    return { faults: [`The block is not YAML: ${messageOf(error)}`] };
  }
}
