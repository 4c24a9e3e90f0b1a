import * as z from "zod";
import { finding, reviewerAnswer, verdict } from "./gate-results.ts";

export const APPROACHES = ["conservative", "balanced", "ambitious"] as const;

// A plan is shown whole in one comment before it is approved, so every part of it is bounded.
const line = (most: number) =>
  z
    .string()
    .trim()
    .min(1)
    .max(most)
    .regex(/^[^\p{C}]*$/u, "must be one line of visible text");
const stepId = z.coerce.string().regex(/^[\w-]{1,40}$/, "use letters, digits and hyphens");

const stepCheck = z.union(
  [
    z.strictObject({ run: line(300) }),
    z.strictObject({ exists: line(200) }),
    z.strictObject({ file: line(200), contains: line(200) }),
    z.strictObject({ person: line(300) }),
  ],
  { error: "must be {run}, {exists}, {file, contains} or {person}, each with one line of text" },
);

export const plannedStep = z.object({
  id: stepId,
  title: line(120),
  instructions: z.string().trim().min(1).max(1200),
  files: z.array(line(200)).min(1).max(30),
  needs: z.array(stepId).default([]),
  checks: z.array(stepCheck).min(1).max(6),
  /** The planner's own guess at the tokens that the step has to read and write. */
  tokens: z.int().min(0).optional(),
});

const step = plannedStep.extend({
  /** The estimated share of the model's context. */
  share: z.number(),
  /** `awaiting`: merged, and a person has yet to do its check. */
  state: z.enum(["pending", "done", "awaiting", "failed"]),
  note: z.string().optional(),
  /** The work of a failed step, which its next try goes on from. */
  commit: z
    .string()
    .regex(/^[0-9a-f]{40,64}$/)
    .optional(),
});

const plan = z.object({
  approaches: z.array(z.object({ name: z.enum(APPROACHES), text: z.string() })),
  chosen: z.enum(APPROACHES).optional(),
  /** Empty until the chosen approach has been worked out. */
  steps: z.array(step).default([]),
  /** Identifies the steps as they were shown. */
  digest: z.string().optional(),
  /** The steps that this run's commit holds. Absent until the plan is approved. */
  batch: z.array(z.string()).optional(),
});

const measurement = z.object({ value: z.number(), spread: z.number() });
const contest = z.object({
  metric: z.object({ name: z.string(), goal: z.enum(["min", "max"]), base: measurement }).optional(),
  /** Best first. */
  candidates: z.array(
    z.object({
      number: z.int(),
      approach: z.string(),
      engine: z.string(),
      standing: z.enum(["winner", "beaten", "no_gain", "disqualified", "failed"]),
      why: z.string(),
      lines: z.int(),
      measured: measurement.optional(),
      commit: z.string().optional(),
      /** Kept only while the contest is open, so that after a kill a finished candidate is not paid for again. */
      finished: z
        .object({
          report: z.string(),
          review: z
            .object({ verdict, reviews: z.array(reviewerAnswer), findings: z.array(finding) })
            .optional(),
        })
        .optional(),
    }),
  ),
});

const coverageCell = z.object({ state: z.enum(["covered", "gap", "not_applicable"]), note: z.string() });
const coverageRow = z.object({
  seam: z.string(),
  happy: coverageCell,
  error: coverageCell,
  authorisation: coverageCell,
});

/** The keys under `bot` for plans, candidates and recipes. */
export const teamworkFields = {
  plan: plan.optional(),
  contest: contest.optional(),
  coverage: z.array(coverageRow).optional(),
};

export type PlannedStep = z.output<typeof plannedStep>;
export type PlanStep = z.output<typeof step>;
export type Plan = z.output<typeof plan>;
export type Measurement = z.output<typeof measurement>;
export type Contest = z.output<typeof contest>;
export type CoverageRow = z.output<typeof coverageRow>;

export const FLAGGED_SHARE = 0.4;
export const stepsLeft = (plan: Plan) => plan.steps.filter(({ state }) => state !== "done");
