import { describeCitation } from "../../knowledge/citations/checker.ts";
import { withoutRepeats } from "../../knowledge/citations/confidence.ts";
import { singleLine } from "../../knowledge/wording.ts";
import type { Citation } from "../../records/gate-results.ts";
import type { FollowUp } from "../../records/knowledge.ts";
import { withoutComments } from "../../report/claims.ts";

type Part = string | false | undefined;

/** A role's words on one line, which can open no heading, fence or comment in the harness's report. */
export const line = (text: string, most = 1500) =>
  withoutComments(singleLine(text, most)).replace(/^(?=[#~=<-]|```)/, "\\");

export const prose = (text: string) =>
  text
    .slice(0, 10_000)
    .split(/\n[ \t\r]*\n/)
    .map((paragraph) => line(paragraph, 4000))
    .filter(Boolean)
    .join("\n\n");

export const joined = (...parts: Part[]) => parts.filter(Boolean).join("\n\n");

export const bulleted = (items: string[]) => items.map((item) => `- ${item}`).join("\n");

export const section = (title: string, ...parts: Part[]) =>
  parts.some(Boolean) && joined(`## ${title}`, ...parts);

/** A bar would start another field. */
export const field = (label: string, value: string) => `${label}: ${line(value, 600).replaceAll("|", "¦")}`;

export function summary(mode: string, status: string, lines: Part[]): string {
  const fields = [`Mode: ${mode} | Status: ${status}`, ...lines.filter(Boolean)];
  return ["<!-- SUMMARY -->", ...fields, "<!-- /SUMMARY -->"].join("\n");
}

/** The report's one list of citations, and a way to point into it. */
export function citationList(citations: Citation[]) {
  const listed = withoutRepeats(citations);
  const keyOf = ({ source, line, quote }: Citation) => `${source}\n${line}\n${quote}`;
  const numbers = new Map(listed.map((citation, index) => [keyOf(citation), index + 1]));
  return {
    section: section(
      "Evidence",
      listed.map((each, index) => `${index + 1}. ${describeCitation(each)}`).join("\n"),
    ),
    pointTo(wanted: Citation[] = []): string {
      const cited = [...new Set(wanted.flatMap((each) => numbers.get(keyOf(each)) ?? []))];
      return cited.length > 0 ? `; evidence ${cited.join(", ")}` : "";
    },
  };
}

export function followUpList(followUps: FollowUp[]): string {
  return bulleted(
    followUps.map(({ priority, title, detail, acceptance }) =>
      [`[${priority}] ${line(title)} — ${line(detail)}`, ...acceptance.map((each) => line(each))].join(
        "\n  - ",
      ),
    ),
  );
}
