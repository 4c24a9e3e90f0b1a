import * as z from "zod";
import { effort, engineName } from "../config/schema.ts";

/** What may follow the mode in a comment, or `dangeresque run` in a terminal. */
export const runOptions = z.object({
  engine: engineName.optional(),
  model: z
    .string()
    .regex(/^\w[\w.:/@[\]-]{0,199}$/)
    .optional(),
  effort: effort.optional(),
  review: z.boolean().optional(),
  verify: z.boolean().optional(),
  rounds: z.int().min(1).max(20).optional(),
  agents: z.int().min(2).max(6).optional(),
  depth: z.enum(["focused", "broad", "comprehensive"]).optional(),
  candidates: z.int().min(2).max(6).optional(),
  metric: z
    .string()
    .regex(/^[\w.-]{1,60}$/)
    .optional(),
  recipe: z
    .string()
    .regex(/^[\w-]{1,60}$/)
    .optional(),
  /** Pull requests to merge in before verifying. */
  with: z.array(z.int().positive()).max(10).optional(),
});

/** One thing that a writer asked for. Its id is the same wherever and however often the event is routed. */
export const requestSchema = z.object({
  id: z.string().regex(/^[\w.-]{1,120}$/),
  /** 0 for `dangeresque check`, which has none. */
  issue: z.int().min(0),
  action: z.enum([
    "run",
    "retry",
    "fix",
    "review",
    "update",
    "ask",
    "approve",
    "issues",
    "learn",
    "results",
    "discard",
    "tidy",
  ]),
  /** Absent for `[staged]`, which asks for the next step, and for actions other than `run`. */
  mode: z.string().optional(),
  /** The text after the command and its options. */
  guidance: z.string().default(""),
  options: runOptions.default({}),
  source: z.enum([
    "label",
    "comment",
    "inline",
    "summary",
    "review",
    "ci",
    "merge",
    "conflict",
    "push",
    "cli",
  ]),
  actor: z.string(),
  /** When it was asked, in ISO 8601. */
  at: z.string(),
});

export type RunOptions = z.output<typeof runOptions>;
export type Request = z.output<typeof requestSchema>;
