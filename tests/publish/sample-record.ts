import { recordSchema } from "../../src/records/schema.ts";

const at = "2026-01-05T10:00:00.000Z";
const timing = { started_at: at, ended_at: at, duration_ms: 1000, exit_code: 0 };

export const command = (changes = {}) => ({
  name: "test",
  cmd: "npm test",
  on_failure: "block",
  timeout_ms: 300_000,
  exit_code: 0,
  duration_ms: 4000,
  stdout_excerpt: "",
  stderr_excerpt: "",
  truncated: false,
  timed_out: false,
  ...changes,
});

export const pass = (role, changes = {}) => ({
  role,
  round: 1,
  engine: "claude",
  model: "opus",
  duration_ms: 30_000,
  input_tokens: 1000,
  cached_tokens: 9000,
  output_tokens: 500,
  cost_usd: 0.25,
  ...changes,
});

/** The record of an accepted IMPLEMENT on issue 7, with the given changes. */
export function sampleRecord({ bot = {}, stem = "2026-01-05T10-00-00-IMPLEMENT", ...changes } = {}) {
  return recordSchema.parse({
    schema_version: "6",
    run_id: "run-1",
    issue_number: 7,
    issue_url: null,
    mode: "IMPLEMENT",
    engine: "claude",
    model: "opus",
    effort: "max",
    worktree_name: "implement-7",
    branch: "dangeresque/issue-7",
    started_at: at,
    ended_at: at,
    duration_ms: 65_000,
    worker: timing,
    review: { ...timing, skipped: false },
    result: "success",
    reviewer_verdict: "accept",
    failure_categories: [],
    summary: "IMPLEMENT success",
    artifact_paths: { md: `runs/issue-7/${stem}.md`, json: `runs/issue-7/${stem}.json` },
    lifecycle_events: [],
    verification: [command()],
    scope_block: { allow: [], deny: [], diagnostics: [] },
    scope_declaration: [{ path: "src/cart.js", category: "declared", rationale: "the fix" }],
    scope_report: { in_scope: ["src/cart.js"], extended: [], outside: [] },
    ...changes,
    bot: {
      version: 1,
      trigger: { id: "7-comment-1", issue: 7, action: "run", source: "comment", actor: "maria", at },
      base_branch: "main",
      base_commit: "a".repeat(40),
      head_commit: "b".repeat(40),
      started_from: null,
      summary_block:
        "<!-- SUMMARY -->\nMode: IMPLEMENT | Status: verified\nFiles: 1 changed (src/cart.js)\n<!-- /SUMMARY -->",
      files: [{ path: "src/cart.js", status: "modified", added: 1, deleted: 1, binary: false }],
      reviews: [{ role: "reviewer", verdict: "accept", summary: "Sound." }],
      usage: [pass("worker"), pass("reviewer")],
      ...bot,
    },
  });
}
