import * as z from "zod";
import { carriedFields } from "./carried.ts";
import { conclusionFields } from "./conclusions.ts";
import * as gate from "./gate-results.ts";
import { knowledgeFields } from "./knowledge.ts";
import { requestSchema } from "./request.ts";
import { teamworkFields } from "./teamwork.ts";

export const SCHEMA_VERSION = "6";

const commit = z.string().regex(/^[0-9a-f]{40,64}$/);
const timing = z.object({
  started_at: z.string(),
  ended_at: z.string(),
  duration_ms: z.number(),
  exit_code: z.number(),
});

export const passUsage = z.object({
  role: z.string(),
  round: z.int(),
  engine: z.string(),
  model: z.string().nullable(),
  duration_ms: z.number(),
  /** Input that was not read from the cache. */
  input_tokens: z.number(),
  cached_tokens: z.number(),
  output_tokens: z.number(),
  /** Null when the engine reports no cost and no price is known. */
  cost_usd: z.number().nullable(),
  /** Set when the cost was worked out from prices, in whole or in part. */
  cost_estimated: z.boolean().optional(),
});

export const feedbackAnswer = z.object({
  id: z.string(),
  outcome: z.enum(["fixed", "fixed_differently", "replied", "not_addressing", "needs_human"]),
  reply: z.string(),
});

export const phase = z.enum(["setup", "worker", "rebase", "scope", "verify", "review"]);

/** All that the command-line tool's schema has no place for. */
const bot = z.looseObject({
  version: z.literal(1),
  ...knowledgeFields,
  ...teamworkFields,
  ...carriedFields,
  ...conclusionFields,
  trigger: requestSchema,
  base_branch: z.string(),
  /** The base commit that the gates compared against. */
  base_commit: commit.nullable(),
  /** The commit that the gates saw, or the checkpoint of an interrupted run. Null when there is no work to keep. */
  head_commit: commit.nullable(),
  /** The tip of the issue's branch when the run began. `head_commit` descends from it. */
  started_from: commit.nullable(),
  /** Set when the work must stay on the machine: it holds a secret or a protected change. */
  withheld: z.boolean().default(false),
  /** Where `retry` goes on. Null once every phase has finished. */
  unfinished_phase: phase.nullable().default(null),
  /** The worker's claim in its SUMMARY. */
  status: z.string().nullable().default(null),
  /** The SUMMARY block's lines, `Files:` and `Verify:` being the harness's. */
  summary_block: z.string().nullable().default(null),
  /** The whole diff against the base, whichever run or person made it. */
  files: z.array(gate.changedFile).default([]),
  dropped_edits: z.array(z.string()).default([]),
  /** New files that were taken out of the change, such as `__pycache__/`. */
  left_out: z.array(z.string()).optional(),
  /** Repositories inside the worktree that are no submodules. They are not in the commit. */
  nested_repositories: z.array(z.string()).optional(),
  submodule_edits: z.array(gate.submoduleEdit).optional(),
  /** The damage that is in the commit, and whether the worker has been asked to mend any. */
  damage: z.array(gate.fileDamage).optional(),
  damage_asked: z.boolean().optional(),
  /** The worker's words for the pull request: its title, and its answers to the repository's template. */
  title: z.string().optional(),
  description: z.string().optional(),
  protected_changes: z.array(z.string()).default([]),
  guard_hits: z.array(gate.guardHit).default([]),
  weakened_tests: z.array(gate.weakenedTest).default([]),
  proofs: z.array(gate.proof).default([]),
  ...gate.evidence.shape,
  /** Whether the worker has been asked for the proof that the change lacks. */
  proof_asked: z.boolean().optional(),
  reviews: z.array(gate.reviewerAnswer).default([]),
  /** Written files that the reviewers' prompt held only in part, or not at all. */
  unshown: z.array(z.string()).optional(),
  findings: z.array(gate.finding).default([]),
  reruns: z.array(gate.rerun).optional(),
  rounds: z.array(z.object({ round: z.int(), outcome: z.string() })).default([]),
  usage: z.array(passUsage).default([]),
  answers: z.array(feedbackAnswer).default([]),
  /** Hosts that isolation refused, each as the entry of `isolation.network` that would allow it. */
  refused_hosts: z.array(z.string()).optional(),
  /** Those that were refused to a setup or verify command, which then failed. */
  needed_hosts: z.array(z.string()).optional(),
  warnings: z.array(z.string()).default([]),
  error: z.object({ type: z.string(), message: z.string(), suggestion: z.string() }).nullable().default(null),
});

export const recordSchema = z.looseObject({
  schema_version: z.literal(SCHEMA_VERSION),
  run_id: z.string(),
  issue_number: z.int(),
  issue_url: z.string().nullable(),
  mode: z.string(),
  engine: z.string(),
  model: z.string().nullable(),
  effort: z.string().nullable(),
  worktree_name: z.string(),
  branch: z.string(),
  started_at: z.string(),
  ended_at: z.string(),
  duration_ms: z.number(),
  worker: timing,
  review: timing.extend({ skipped: z.boolean(), skip_reason: z.string().optional() }),
  result: z.enum(["success", "partial_success", "failure"]),
  reviewer_verdict: gate.verdict,
  failure_categories: z.array(z.string()),
  summary: z.string(),
  artifact_paths: z.object({ md: z.string(), json: z.string() }),
  lifecycle_events: z.array(
    z.object({ ts: z.string(), event: z.string(), data: z.record(z.string(), z.unknown()).optional() }),
  ),
  verification: z.array(gate.commandResult),
  scope_block: gate.scopeBlock,
  scope_declaration: z.array(gate.scopeEntry),
  scope_report: gate.scopeReport,
  bot,
});

/** A record that this release wrote. */
export type RunRecord = z.output<typeof recordSchema>;
export type PassUsage = z.output<typeof passUsage>;
export type FeedbackAnswer = z.output<typeof feedbackAnswer>;
export type Phase = z.output<typeof phase>;
