import type { Section } from "../format.ts";
import { nextAfterNoChange } from "./conclusions.ts";
import { nextForKnowledge } from "./knowledge.ts";
import { nextInPlan } from "./plan.ts";

/** What to type next, where the outcome alone does not say. The first row with an answer wins. */
export const nextSteps: Section[] = [
  nextAfterNoChange,
  nextForKnowledge,
  nextInPlan,
  ({ mode, result }) =>
    mode === "INVESTIGATE" && result === "success"
      ? "`/stage IMPLEMENT <guidance>` makes the change."
      : undefined,
];
