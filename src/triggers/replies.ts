import type { Mode } from "../config/modes.ts";
import type { LiveComment } from "../github/live-comment.ts";
import type { WorkflowRun } from "../github/workflow-runs.ts";
import { inertCell, inertLine } from "../publish/escape.ts";
import type { Request } from "../records/request.ts";
import { plural } from "../text/plural.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { LABEL_PREFIX, type Mistake } from "./command.ts";
import { controls } from "./controls.ts";
import { optionRows } from "./options.ts";

/** An answer that belongs to no run. */
export const reply = (text: string) => `**[dangeresque]** ${text}`;

/** The mode or action in the heading of a run's comment. A plain reply has none. */
export const subjectOf = (live: LiveComment) => /^\*\*\[dangeresque ([\w-]+)\]\*\*/.exec(live.body)?.[1];

export const underSameHeading = (live: LiveComment, text: string) =>
  subjectOf(live) ? `**[dangeresque ${subjectOf(live)}]** ${text}` : reply(text);

const causes: Partial<Record<Request["source"], string>> = {
  review: " A review asked for changes.",
  ci: " CI failed on the pull request.",
  conflict: " The pull request conflicts with its base.",
  merge: " The pull request was merged.",
};

/** `ahead` holds the unfinished requests of the same issue, oldest first. */
export function queued({ action, mode, source }: Request, ahead: LiveComment[] = []): string {
  const subject = action === "run" ? (mode ?? "NEXT") : action;
  return `**[dangeresque ${subject}]** Queued.${causes[source] ?? ""} ${waitingFor(ahead)}`;
}

function waitingFor(ahead: LiveComment[]): string {
  const first = ahead.find(({ state }) => state === "running") ?? ahead[0];
  if (!first) return "Waiting for a runner.\n\nTo cancel: `/dangeresque stop`";
  const more = ahead.length > 1 ? `, and for ${plural(ahead.length - 1, "more request")}` : "";
  const waits = `Waiting for [${subjectOf(first)}](${first.url}), which was asked for earlier and will not see this${more}.`;
  const stops = `\`/dangeresque stop\` cancels ${ahead.length > 1 ? "them all" : "both"} and keeps the work so far; then ask again.`;
  if (!first.runId) return `${waits}\n\n${stops}`;
  const runUrl = first.url.replace(/\/(?:issues|pull)\/\d+#.*/, `/actions/runs/${first.runId}`);
  return `${waits}\n\n${stops} To end only the earlier one, cancel [its run](${runUrl}).`;
}

export const failed = ({ message, suggestion }: Omit<ProblemDetails, "type">) =>
  `FAIL: ${inertLine(message)}\n\n**Next:** ${inertLine(suggestion)}`;

export const mistaken = ({ message, suggestion }: Mistake) =>
  reply(`${message} ${suggestion}\n\nNothing was started. \`/dangeresque help\` lists the commands.`);

export const withdrawn = (why: string) => `Not run. ${why}\n\n**Next:** ask again if you still want it.`;

export const stoppedInQueue = "Stopped before it started.\n\n**Next:** ask again to run it.";

export const stopping = (count: number) =>
  reply(
    count === 0
      ? "Nothing is queued or running on this issue."
      : `Stopping ${plural(count, "request")}. Work so far is kept, and \`/dangeresque retry\` goes on from it.`,
  );

export const stoppedByClosing = (count: number) =>
  reply(
    `The issue was closed, which stops ${plural(count, "request")}. Work so far is kept.\n\n**Next:** nothing, or reopen the issue and write \`/dangeresque retry\`.`,
  );

export const ciNeedsPerson = (fixes: number) =>
  reply(
    `CI still fails after ${fixes} fixes in a row, so no more start by themselves.\n\n**Next:** look at the pull request's checks, then \`/dangeresque fix your guidance\`.`,
  );

/** For a request whose workflow run ended, or never existed, without writing the outcome. */
export function abandoned(live: LiveComment, run: WorkflowRun | undefined): string {
  if (!run) return "FAIL: no workflow run was found for this request.\n\n**Next:** ask again.";
  const ending = run.conclusion === "cancelled" ? "was cancelled" : `ended (${run.conclusion ?? "unknown"})`;
  const start = `FAIL: the [workflow run](${run.url}) ${ending}`;
  return live.state === "queued"
    ? `${start} before any work began.\n\n**Next:** unless someone cancelled it, read its log and check that a runner is online (\`dangeresque doctor\`). Then ask again.`
    : `${start} without reporting an outcome.\n\n**Next:** \`/dangeresque retry\` goes on from the work that was kept.`;
}

const SHOWN_REQUESTS = 10;

export function status(requests: LiveComment[], pull: { number: number } | undefined): string {
  if (requests.length === 0) return reply("Nothing has run on this issue.\n\n**Next:** `/stage INVESTIGATE`");
  const rows = requests.slice(-SHOWN_REQUESTS).map((live) => {
    const state = live.state === "final" ? "finished" : live.state;
    const headline = live.body.split("\n", 1)[0]?.replace(/^\*\*\[.*?\]\*\*\s*/, "");
    const outcome = live.state === "final" && headline ? `: ${headline}` : "";
    return `- [${subjectOf(live)}](${live.url}) ${state}${outcome}`;
  });
  const count = (state: string) => requests.filter((live) => live.state === state).length;
  const counts = `${count("running")} running, ${count("queued")} queued, ${count("final")} finished.`;
  return reply([counts, rows.join("\n"), ...(pull ? [`Pull request: #${pull.number}`] : [])].join("\n\n"));
}

export function help(modes: Map<string, Mode>): string {
  const table = (head: string, rows: string[][]) =>
    [`| ${head} | What it does |`, "|---|---|", ...rows.map((row) => `| ${row.join(" | ")} |`)].join("\n");
  return [
    reply("Start a line with a command. Only people with write access are obeyed."),
    table("Command", [
      ["`/stage MODE [options] guidance`", "stages the guidance and runs that mode"],
      ["`[staged] guidance`", "stages the guidance and runs the next step"],
      [`label \`${LABEL_PREFIX}<mode>\``, "runs that mode"],
      ...controls.map(({ name, help }) => [`\`/dangeresque ${name}\``, help]),
    ]),
    table(
      "Mode",
      [...modes.values()].map(({ name, description }) => [`\`${name}\``, inertCell(description)]),
    ),
    table(
      "Option",
      optionRows.map(({ name, example, help }) => [`\`--${name}${example ? ` ${example}` : ""}\``, help]),
    ),
  ].join("\n\n");
}
