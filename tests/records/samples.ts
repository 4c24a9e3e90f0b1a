import { recordSchema } from "../../src/records/schema.ts";

const timing = (duration_ms) => ({
  started_at: "2026-03-01T10:00:00.000Z",
  ended_at: "2026-03-01T10:05:00.000Z",
  duration_ms,
  exit_code: 0,
});

/** A record as the command-line tool wrote it at versions 2 to 4. */
export const oldRecord = (changes = {}) => ({
  schema_version: "2",
  run_id: "run-1",
  issue_number: 7,
  issue_url: "https://github.com/example/shop/issues/7",
  mode: "IMPLEMENT",
  engine: "claude",
  model: "opus",
  effort: "max",
  worktree_name: "dangeresque-implement-7",
  branch: "worktree-dangeresque-implement-7",
  started_at: "2026-03-01T10:00:00.000Z",
  ended_at: "2026-03-01T10:05:00.000Z",
  duration_ms: 300_000,
  worker: timing(200_000),
  review: { ...timing(90_000), skipped: false },
  result: "success",
  reviewer_verdict: "accept",
  failure_categories: [],
  scope_violations: [],
  summary: "IMPLEMENT success",
  artifact_paths: {
    md: ".dangeresque/runs/issue-7/2026-03-01T10-00-00-IMPLEMENT.md",
    json: ".dangeresque/runs/issue-7/2026-03-01T10-00-00-IMPLEMENT.json",
  },
  lifecycle_events: [{ ts: "2026-03-01T10:05:00.000Z", event: "run_completed" }],
  ...changes,
});

export function ownRecord({ bot = {}, stem = "2026-03-01T10-00-00-IMPLEMENT", ...changes } = {}) {
  const { scope_violations: _dropped, ...common } = oldRecord();
  return recordSchema.parse({
    ...common,
    schema_version: "6",
    artifact_paths: { md: `${stem}.md`, json: `${stem}.json` },
    verification: [],
    scope_block: { allow: [], deny: [], diagnostics: [] },
    scope_declaration: [],
    scope_report: { in_scope: [], extended: [], outside: [] },
    bot: {
      version: 1,
      trigger: {
        id: "cli-1",
        issue: 7,
        action: "run",
        source: "cli",
        actor: "maintainer",
        at: common.started_at,
      },
      base_branch: "main",
      base_commit: null,
      head_commit: null,
      started_from: null,
      ...bot,
    },
    ...changes,
  });
}

export const pass = (cost_usd) => ({
  role: "worker",
  round: 1,
  engine: "claude",
  model: "opus",
  duration_ms: 1000,
  input_tokens: 1000,
  cached_tokens: 200,
  output_tokens: 30,
  cost_usd,
});
