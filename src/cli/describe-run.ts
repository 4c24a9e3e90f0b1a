import { refusedHosts } from "../publish/sections/cautions.ts";
import { coverage } from "../publish/sections/coverage.ts";
import { leaderboard } from "../publish/sections/leaderboard.ts";
import { plan } from "../publish/sections/plan.ts";
import type { RunRecord } from "../records/schema.ts";
import { stepsLeft } from "../records/teamwork.ts";

const HEADLINES = { success: "PASS", partial_success: "NEEDS A LOOK", failure: "FAIL" };

function nextStep({ result, bot, worktree_name: name, mode, branch }: RunRecord): string | undefined {
  if (bot.plan && !bot.plan.chosen)
    return "run the same issue with --approve balanced (or conservative, or ambitious)";
  if (bot.plan && stepsLeft(bot.plan).length > 0) return "run the same issue with --approve";
  if (bot.unfinished_phase) return "run the same issue with --retry";
  if (result === "failure") return 'run it with --retry --comment "your guidance"';
  if (bot.head_commit)
    return bot.started_from || branch.startsWith("dangeresque/issue-")
      ? undefined
      : `dangeresque merge ${name}, or dangeresque discard ${name}`;
  return mode === "INVESTIGATE"
    ? `dangeresque results ${name}, then run it with --mode IMPLEMENT`
    : `dangeresque results ${name}`;
}

/** How a run ended, for the terminal. */
export function describeRun(record: RunRecord): string {
  const { bot } = record;
  const tokens = bot.usage.reduce((sum, pass) => sum + pass.input_tokens + pass.output_tokens, 0);
  const cost = bot.usage.reduce((sum, pass) => sum + (pass.cost_usd ?? Number.NaN), 0);
  const facts = {
    Verdict: record.review.skipped ? undefined : record.reviewer_verdict,
    Used: `${(record.duration_ms / 1000).toFixed(1)} s, ${tokens} tokens${Number.isNaN(cost) ? "" : `, $${cost.toFixed(2)}`}`,
    Dropped: bot.dropped_edits.join(", "),
    Strays: bot.left_out && `left out ${bot.left_out.join(", ")}`,
    Branch: bot.head_commit && record.branch,
    Report: record.artifact_paths.md,
    Next: nextStep(record),
  };
  return [
    `${HEADLINES[record.result]}: ${record.mode} on issue ${record.issue_number}`,
    bot.error && `${bot.error.message}\n${bot.error.suggestion}`,
    bot.summary_block,
    ...[plan, leaderboard, coverage, refusedHosts].map((section) => section(record)),
    bot.findings
      .map(
        ({ severity, path, line, title }) =>
          `[${severity}] ${path ? `${path}${line ? `:${line}` : ""} ` : ""}${title}`,
      )
      .join("\n"),
    Object.entries(facts)
      .flatMap(([label, value]) => (value ? `${`${label}:`.padEnd(9)}${value}` : []))
      .join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}
