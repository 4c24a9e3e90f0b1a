import type { Citation } from "../records/gate-results.ts";
import { type Entry, type FollowUp, priority } from "../records/knowledge.ts";
import { reportSection } from "../report/index.ts";
import { findSummary, labelOf } from "../report/summary.ts";
import { type Bullet, bulletsUnder, splitAtDash } from "./bullets.ts";
import { type Claim, newEntry } from "./memory/entry.ts";
import { singleLine } from "./wording.ts";

const MOST_OF_A_KIND = 10;

/** The value of a `Label: value` field in the SUMMARY. */
export function summaryField(report: string, label: string): string | undefined {
  const fields = findSummary(report)?.lines.flatMap((line) => line.split(/\|(?= ?[\w *]{1,20}:)/)) ?? [];
  const field = fields.find((text) => labelOf(text) === label);
  return field
    ?.slice(field.search(/[:：]/) + 1)
    .replace(/^\*\*/, "")
    .trim();
}

/** What is worth remembering of a worker's report: its finding, its dead ends and its lessons. */
export function readEntries(report: string, citations: Citation[], at: Date): Entry[] {
  const listed = (kind: Claim["kind"], heading: string) =>
    bulletsUnder(report, heading)
      .slice(0, MOST_OF_A_KIND)
      .map(({ text, below }): Claim => {
        const [title, detail] = splitAtDash(text);
        return { kind, title, detail: [detail, ...below].join(" ") };
      });
  const claims = [
    mainFinding(report, citations),
    ...listed("dead_end", "Dead ends"),
    ...listed("lesson", "Lessons"),
  ];
  return claims.filter(({ title }) => title.trim() !== "").map((claim) => newEntry(claim, at));
}

function mainFinding(report: string, citations: Citation[]): Claim {
  const section = ["Findings", "Finding", "Root cause", "Cause"].map((name) => reportSection(report, name));
  const prose = section.find(Boolean) ?? findSummary(report)?.after.split(/^#+ /m)[0]?.trim() ?? "";
  const [opening = "", ...rest] = prose.split("\n\n");
  const stated = summaryField(report, "finding");
  const title = stated || opening || (summaryField(report, "proof") ?? "");
  return { kind: "finding", severity: "high", title, detail: stated ? prose : rest.join(" "), citations };
}

/** The remembered entries that a report says are wrong. */
export function readContradictions(report: string): { id: string; reason: string }[] {
  return bulletsUnder(report, "Contradicts").flatMap(({ text }) => {
    const id = /\b[0-9a-f]{8}\b/.exec(text);
    const reason = singleLine(text.slice((id?.index ?? 0) + 8).replace(/^[\s`*\]:\p{Pd}]+/u, ""));
    return id && reason ? [{ id: id[0], reason }] : [];
  });
}

export function readFollowUps(report: string): FollowUp[] {
  const bullets = bulletsUnder(report, "Follow-ups", "Follow-up", "Followups");
  return tidyFollowUps(bullets.map(readFollowUp));
}

function readFollowUp({ text, below }: Bullet): FollowUp {
  const mark = /^[*`[(]{0,3}(P[0-3])\b[*`\]):]{0,4}\s*(?:\p{Pd}\s)?/iu.exec(text);
  const label = /\**\b(?:done when|acceptance(?: criteria)?)\**:\**/i;
  const [note = "", ...criteria] = text
    .slice(mark?.[0].length)
    .replace(/\*{3,}/g, "**")
    .split(label);
  const [title, detail] = splitAtDash(note);
  return {
    title: title.replace(/^\*\*|\*\*$/g, ""),
    detail,
    priority: priority.safeParse(mark?.[1]?.toUpperCase()).data ?? "P2",
    acceptance: [
      ...criteria.flatMap((list) => list.split(/;\s/)),
      ...below.map((line) => line.replace(/^\[[ x]\]|^(?:done when|acceptance(?: criteria)?):/i, "")),
    ],
  };
}

export function tidyFollowUps(followUps: FollowUp[]): FollowUp[] {
  return followUps
    .map((followUp) => ({
      priority: followUp.priority,
      title: singleLine(followUp.title, 200),
      detail: singleLine(followUp.detail, 1500),
      acceptance: followUp.acceptance.flatMap((line) => singleLine(line, 300) || []).slice(0, 8),
    }))
    .filter(({ title }) => title !== "")
    .slice(0, MOST_OF_A_KIND);
}
