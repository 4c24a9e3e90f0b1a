import type { Finding, Verdict } from "../../records/gate-results.ts";
import { bullets, paragraphs, place, type Section, words } from "../format.ts";

export const verdictWords: Record<Verdict, string> = {
  accept: "accept",
  reject: "reject",
  needs_human_review: "needs human review",
  skipped: "skipped",
  unknown: "no verdict",
};

export const verdict: Section = ({ reviewer_verdict, review, bot }) => {
  const [first, second] = bot.reviews;
  const heading = `**Review: ${verdictWords[reviewer_verdict]}.**`;
  if (!first) {
    const reason = review.skip_reason ? ` ${words(review.skip_reason)}` : "";
    return bot.files.length > 0 ? heading + reason : undefined;
  }
  if (!second) return `${heading} ${words(first.summary, 1500)}`;
  const panel = bot.reviews.map(
    (each) => `${words(each.role, 60)} (${verdictWords[each.verdict]}): ${words(each.summary, 600)}`,
  );
  return paragraphs(heading, bullets(panel));
};

export const findingLine = (finding: Finding) =>
  [`**${finding.severity}**`, place(finding), `${words(finding.title, 200)}:`, words(finding.detail, 600)]
    .filter(Boolean)
    .join(" ");

export const findings: Section = ({ bot }) => bullets(bot.findings.map(findingLine)) || undefined;
