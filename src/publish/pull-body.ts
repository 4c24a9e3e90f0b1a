import type { RunRecord } from "../records/schema.ts";
import { carriedAfter } from "../review/standing.ts";
import { accountOf } from "./account.ts";
import { code, fitting, MAX_BODY, paragraphs, words } from "./format.ts";
import { hideCarried } from "./hidden.ts";
import { headline } from "./outcome.ts";
import { foldedParts, openParts } from "./sections/account.ts";
import { nextInPlan } from "./sections/plan.ts";
import { nextForDoubts } from "./sections/review.ts";
import { fillTemplate } from "./template.ts";

const START = "<!-- dangeresque:description -->";
const END = "<!-- /dangeresque:description -->";

export interface Overlap {
  pull: number;
  paths: string[];
}

export interface PullView {
  record: RunRecord;
  issue: number;
  commit?: string;
  /** The repository's own, for a new pull request. It stands outside the bot's part, so ticks outlast later runs. */
  template?: string;
  closeIssue: boolean;
  overlaps: Overlap[];
  repositoryUrl?: string;
  runUrl?: string;
  reportUrl?: string;
  /** Why the gates' results do not hold for the pushed commit. */
  caveat?: string;
}

/** The pull request's description. What people wrote above or below the bot's part is kept. */
export function pullBody(view: PullView, existing = ""): string {
  const [start, end] = [existing.indexOf(START), existing.lastIndexOf(END)];
  const marked = start >= 0 && end > start;
  const above = marked ? existing.slice(0, start) : existing && `${existing}\n\n`;
  const below = marked
    ? existing.slice(end + END.length)
    : view.template
      ? `\n\n${fillTemplate(view.template, view.record)}`
      : "";
  const { record } = view;
  const links = Object.entries({ run: view.runUrl, report: view.reportUrl }).flatMap(([name, url]) =>
    url ? [` · [${name}](${url})`] : [],
  );
  const carried = carriedAfter(record);
  const hasMoreToDo = carried.steps_left > 0;
  const top = `${START}\n${view.closeIssue && !hasMoreToDo ? "Closes" : "Refs"} #${view.issue}`;
  const commit = view.commit ?? record.bot.head_commit;
  const bottom = `<sub>Written by dangeresque about the whole pull request at commit ${commit?.slice(0, 7)}${links.join("")}</sub>\n\n${hideCarried(carried)}\n${END}`;
  const outcome = headline(record, { replayed: view.caveat });
  const { error } = record.bot;
  const lead = paragraphs(
    `${outcome} ${words(accountOf(record).change ?? "")}`,
    error !== null && `**Why:** ${words(error.message, 1000)}`,
  );
  const steps = [nextForDoubts(record), nextInPlan(record)].filter(Boolean).join(" ");
  const next = `**Next:** ${steps || usualStep(record)}`;
  const room = MAX_BODY - [above, top, lead, next, bottom, below].join("\n\n").length - 10;
  const notes = [...(view.caveat ? [words(view.caveat)] : []), ...view.overlaps.map(overlapWarning)];
  const open = fitting(openParts(record, { repositoryUrl: view.repositoryUrl, commit }, notes), room / 2);
  return above + paragraphs(top, lead, open, next, foldedParts(record, room - open.length), bottom) + below;
}

/** Only `/dangeresque review` can describe a pull request as a failure. */
function usualStep({ result }: RunRecord): string {
  if (result === "failure") return "Push a fix, or have one made with `/dangeresque fix`.";
  return "Mark it ready and merge it, or request changes in a review.";
}

const overlapWarning = ({ pull, paths }: Overlap) =>
  `#${pull} also changes ${paths.slice(0, 3).map(code).join(", ")}${paths.length > 3 ? " and more" : ""}. \`/stage VERIFY --with ${pull}\` verifies both together.`;
