import { inertWithin } from "./escape.ts";
import { code, paragraphs } from "./format.ts";

/** A whole report under a heading, cut to fit, with its SUMMARY markers left out. */
export function showReport(heading: string, report: string, limit: { most: number; issue: number }): string {
  const text = report.replace(/^<!-- SUMMARY -->\n(?=Mode:)/m, "").replace(/^<!-- \/SUMMARY -->\n/m, "");
  const { markdown, cut } = inertWithin(text, limit.most - heading.length - 200);
  const command = code(`dangeresque results --issue ${limit.issue}`);
  return paragraphs(heading, markdown, cut && `_The report is cut here. ${command} prints all of it._`);
}
