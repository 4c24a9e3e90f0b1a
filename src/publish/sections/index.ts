import type { Section } from "../format.ts";
import { answers } from "./answers.ts";
import { cautions, refusedHosts, warnings } from "./cautions.ts";
import { coverage } from "./coverage.ts";
import { nextForKnowledge, proposedRules } from "./knowledge.ts";
import { leaderboard } from "./leaderboard.ts";
import { nextInPlan, plan } from "./plan.ts";
import { findings, verdict } from "./review.ts";
import { rounds } from "./rounds.ts";
import { scopeTable } from "./scope.ts";
import { summaryBlock } from "./summary.ts";
import { usageByRole } from "./usage.ts";
import { failedCommands, verification } from "./verification.ts";

/** The final comment, between its headline and the next step. */
export const commentSections: Section[] = [
  summaryBlock,
  plan,
  leaderboard,
  coverage,
  failedCommands,
  verdict,
  findings,
  cautions,
  answers,
  proposedRules,
  rounds,
  refusedHosts,
  warnings,
  usageByRole,
];

/** The pull request's description. */
export const pullSections: Section[] = [
  summaryBlock,
  plan,
  leaderboard,
  coverage,
  cautions,
  verdict,
  findings,
  verification,
  scopeTable,
];

/** What to type next, where the outcome alone does not say. The first row with an answer wins. */
export const nextSteps: Section[] = [
  nextForKnowledge,
  nextInPlan,
  ({ mode, result }) =>
    mode === "INVESTIGATE" && result === "success"
      ? "`/stage IMPLEMENT <guidance>` makes the change."
      : undefined,
];
