import type { RunRecord } from "../records/schema.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { accountOf } from "./account.ts";
import { inertWithin } from "./escape.ts";
import { code, duration, fitting, folded, MAX_BODY, paragraphs, words } from "./format.ts";
import { headline, nextStep, whereabouts } from "./outcome.ts";
import type { Publication } from "./publication.ts";
import { foldedParts, openParts } from "./sections/account.ts";
import { whyNoChange } from "./sections/conclusions.ts";
import { summaryBlock } from "./sections/summary.ts";
import { costOf, engineOf, tokensOf } from "./sections/usage.ts";

/** How every comment of the bot starts. */
export const tag = (name: string) => `**[dangeresque ${name.replace(/[^\w-]/g, "").slice(0, 40)}]**`;

/** How a final comment starts when its request failed: `**[dangeresque TEST]** ❌ **FAIL.**` */
const FAILURE_OPENING = /^\*\*\[dangeresque[^\]]*\]\*\* (?:❌ \*\*FAIL|⚠️ \*\*No verdict)/;

export const tellsOfFailure = (comment: string) => FAILURE_OPENING.test(comment);

const explained = (label: string, text: string) =>
  text.includes("\n")
    ? paragraphs(`**${label}:**`, inertWithin(text, 3000).markdown)
    : `**${label}:** ${words(text, 1500)}`;

const isCheck = ({ bot }: RunRecord) => bot.trigger.source === "push";

export interface FinalView {
  /** Every run of the request. The last decides. */
  records: RunRecord[];
  publication: Publication;
  runUrl?: string;
  transcriptUrl?: string;
  /** Set with `reports: runner`. */
  keptOnRunner?: { name: string };
  /** A paragraph on what was said while the run worked. */
  overtaken?: string;
}

export function finalComment(view: FinalView): string {
  const { records, publication } = view;
  const record = records.at(-1);
  if (!record) throw new Error("A final comment needs a run.");
  const { error } = record.bot;
  const outcome = headline(record, publication);
  const { change } = accountOf(record);
  const isFailure = record.result === "failure";
  const cause = error && !outcome.includes(words(error.message, 1500)) ? error.message : undefined;
  const top = paragraphs(
    [tag(record.mode), outcome, change && !isFailure && words(change)].filter(Boolean).join(" "),
    isCheck(record) &&
      publication.commit &&
      `This is about ${publication.commit.slice(0, 7)}. The next push replaces this comment.`,
    whyNoChange(record),
    view.overtaken,
    cause && explained(isFailure ? "Cause" : "Why", cause),
    error?.suggestion && (isFailure || !publication.pull) && explained("Remedy", error.suggestion),
    publication.obstacle && explained("Publication", publication.obstacle.message),
  );
  const next = paragraphs(whereabouts(record, publication), `**Next:** ${nextStep(record, publication)}`);
  const bottom = footer(record, view);
  const commit = record.bot.files.length > 0 ? publication.commit : record.bot.base_commit;
  const room = MAX_BODY - top.length - next.length - bottom.length - 10;
  const summary = summaryBlock(record)?.length ?? 0;
  const open = fitting(
    openParts(
      record,
      { repositoryUrl: publication.repositoryUrl, commit },
      publication.notes.map((note) => words(note)),
    ),
    room - Math.min(summary, room / 2) - 200,
  );
  const more = [
    view.keptOnRunner && howToRead(record, view.keptOnRunner.name),
    ...records.slice(0, -1).map((earlier) => earlierRun(earlier, publication)),
  ];
  return paragraphs(top, open, next, foldedParts(record, room - open.length, more), bottom);
}

/** For a request that ended with no run to show. */
export function failureComment(heading: string, problem: ProblemDetails, runUrl: string): string {
  const namesCommand = /\/dangeresque |\/stage |Re-run/.test(problem.suggestion);
  return paragraphs(
    `${heading} ❌ **FAIL.**`,
    explained("Cause", problem.message),
    explained(namesCommand ? "Next" : "Remedy", problem.suggestion),
    !namesCommand && "**Next:** Once that is fixed, repeat the command or add the label again.",
    `<sub>[run](${runUrl})</sub>`,
  );
}

function earlierRun(record: RunRecord, { reportUrls }: Publication): string {
  const url = reportUrls.get(record.run_id);
  // Only the deciding run's block keeps its markers, because the first block of a text is the one that counts.
  const summary = summaryBlock(record)?.split("\n").slice(1, -1).join("\n");
  return folded(
    `${record.mode.replace(/[^\w-]/g, "")} ran first`,
    paragraphs(summary ?? words(record.summary), url && `[Its report](${url})`),
  );
}

function howToRead(record: RunRecord, runner: string): string {
  const command = code(`dangeresque results --issue ${record.issue_number}`);
  return `The report stays on the runner${runner && ` ${code(runner)}`}: read it there with ${command}. \`/dangeresque results\` posts it here, for every reader of this issue.`;
}

export function footer(
  record: RunRecord,
  { records, publication, runUrl, transcriptUrl }: FinalView,
): string {
  const passes = records.flatMap((each) => each.bot.usage);
  const links = {
    run: runUrl,
    report: publication.reportUrls.get(record.run_id),
    transcript: transcriptUrl,
    "pull request": publication.pull?.url,
  };
  const facts = [
    isCheck(record) && passes.length === 0 ? "no model" : words(engineOf(record), 120),
    duration(records.reduce((total, each) => total + each.duration_ms, 0)),
    ...(passes.length > 0 ? [`${tokensOf(passes)} tokens`, costOf(passes)] : []),
    ...Object.entries(links).flatMap(([name, url]) => (url ? [`[${name}](${url})`] : [])),
  ];
  return `<sub>${facts.join(" · ")}</sub>`;
}
