import { outputOf } from "../project/shell.ts";
import { accountOf } from "../publish/account.ts";
import type { Measurement } from "../publish/measured.ts";
import { coverage } from "../publish/sections/coverage.ts";
import { leaderboard } from "../publish/sections/leaderboard.ts";
import { plan } from "../publish/sections/plan.ts";
import { refusedHosts } from "../publish/sections/refused-hosts.ts";
import { blockingFailure } from "../records/gate-results.ts";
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

const MARKS: Record<Measurement["mark"], string> = { good: "✓", doubt: "!", bad: "✗", none: "-" };
const placeOf = ({ path, line }: { path?: string; line?: number }) =>
  path ? `${path}${line ? `:${line}` : ""} ` : "";
const titled = (title: string, lines: string[]) =>
  lines.length > 0 && [title, ...lines.map((line) => `  ${line.replace(/\s*\n\s*/g, " ")}`)].join("\n");

/** How a run ended, for the terminal, in the order of the comment. A `check` has no worker, branch or report. */
export function describeRun(record: RunRecord): string {
  const { bot, mode } = record;
  const isCheck = mode === "CHECK";
  const { change, finding, quotations, measured, looks, claims } = accountOf(record);
  const tokens = bot.usage.reduce((sum, pass) => sum + pass.input_tokens + pass.output_tokens, 0);
  const cost = bot.usage.reduce((sum, pass) => sum + (pass.cost_usd ?? Number.NaN), 0);
  const failure = blockingFailure(record.verification);
  const facts = {
    Used: `${(record.duration_ms / 1000).toFixed(1)} s${tokens > 0 ? `, ${tokens} tokens${Number.isNaN(cost) ? "" : `, $${cost.toFixed(2)}`}` : ""}`,
    ...(!isCheck && {
      Branch: bot.head_commit && record.branch,
      Report: record.artifact_paths.md,
      Next: nextStep(record),
    }),
  };
  const remedy = isCheck && /guidance/i.test(bot.error?.suggestion ?? "") ? undefined : bot.error?.suggestion;
  return [
    [
      `${HEADLINES[record.result]}: ${isCheck ? "your change" : `${mode} on issue ${record.issue_number}`}.`,
      change,
    ]
      .filter(Boolean)
      .join(" "),
    bot.error && [bot.error.message, remedy].filter(Boolean).join("\n"),
    finding && `In the worker's words: ${finding}`,
    titled(
      "Quotations, checked",
      quotations.map(({ source, line, quote }) => `${placeOf({ path: source, line })}"${quote}"`),
    ),
    titled(
      "Measured",
      measured.map(({ label, mark, text }) => `${MARKS[mark]} ${label.padEnd(15)}${text}`),
    ),
    ...[plan, leaderboard, coverage].map((section) => section(record)),
    titled(
      "Needs a look",
      looks.slice(0, 30).map((look) => placeOf(look) + look.text),
    ),
    refusedHosts(record),
    failure &&
      isCheck &&
      titled(`The end of the output of ${failure.name}`, outputOf(failure).split("\n").slice(-20)),
    titled(
      "The worker's claims, not checked",
      claims.map(({ label, text }) => `${label}: ${text}`),
    ),
    Object.entries(facts)
      .flatMap(([label, value]) => (value ? `${`${label}:`.padEnd(9)}${value}` : []))
      .join("\n"),
    !isCheck && bot.summary_block,
  ]
    .filter(Boolean)
    .join("\n\n");
}
