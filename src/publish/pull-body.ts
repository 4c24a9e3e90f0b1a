import type { RunRecord } from "../records/schema.ts";
import { stepsLeft } from "../records/teamwork.ts";
import { bullets, code, fitting, MAX_BODY, paragraphs, words } from "./format.ts";
import { pullSections } from "./sections/index.ts";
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
  const hasMoreToDo = record.bot.plan !== undefined && stepsLeft(record.bot.plan).length > 0;
  const top = `${START}\n${view.closeIssue && !hasMoreToDo ? "Closes" : "Refs"} #${view.issue}`;
  const bottom = `<sub>Written by dangeresque about its latest run, commit ${(view.commit ?? record.bot.head_commit)?.slice(0, 7)}${links.join("")}</sub>\n\n${END}`;
  const room = MAX_BODY - [above, top, bottom, below].join("\n\n").length;
  const parts = [
    view.caveat && `⚠️ ${words(view.caveat)}`,
    overlapWarning(view.overlaps),
    ...pullSections.map((section) => section(record)),
  ];
  return above + paragraphs(top, fitting(parts, room), bottom) + below;
}

function overlapWarning(overlaps: Overlap[]): string | undefined {
  if (overlaps.length === 0) return undefined;
  const lines = overlaps.map(({ pull, paths }) => {
    const more = paths.length > 5 ? ` and ${paths.length - 5} more` : "";
    return `#${pull} also changes ${paths.slice(0, 5).map(code).join(", ")}${more}. \`/stage VERIFY --with ${pull}\` verifies both together.`;
  });
  return `⚠️ **Overlaps another open pull request**\n${bullets(lines, 10)}`;
}
