import { isUrl } from "../knowledge/citations/cited.ts";
import type { RunRecord } from "../records/schema.ts";
import { footer, tag } from "./comment.ts";
import { inertWithin } from "./escape.ts";
import { bullets, code, paragraphs, words } from "./format.ts";
import type { Publication } from "./publication.ts";
import { linked } from "./sections/account.ts";

const MOST_CHARACTERS = 40_000;

/** The comment for a question: the answer itself, and what was checked of it. */
export function answerComment(
  record: RunRecord,
  publication: Publication,
  runUrl: string,
  transcriptUrl?: string,
): string {
  const { answer, error, quotations = [], warnings } = record.bot;
  const bottom = footer(record, { records: [record], publication, runUrl, transcriptUrl });
  if (!answer || record.result === "failure") {
    // `retry` would go on from the last run that was no question.
    const suggestion = error?.suggestion ?? "";
    const remedy = suggestion && !/retry/i.test(suggestion) && `**Remedy:** ${words(suggestion, 1500)}`;
    const cause = words(error?.message ?? "No answer was given.", 1500);
    return paragraphs(`${tag("ASK")} ❌ **FAIL.** ${cause}`, remedy, "**Next:** ask again.", bottom);
  }
  const files = { repositoryUrl: publication.repositoryUrl, commit: answer.commit };
  const quoted = quotations.map(
    ({ source, line, quote }) =>
      `${isUrl(source) ? code(source) : linked({ path: source, line }, files)}: ${code(quote)}`,
  );
  const cautions = [...doubtfulQuotations(record), ...warnings, ...publication.notes];
  return paragraphs(
    tag("ASK"),
    inertWithin(answer.text, MOST_CHARACTERS).markdown,
    quoted.length > 0 && `**Quotations, checked against their sources**\n${bullets(quoted, 5)}`,
    ...cautions.slice(0, 8).map((caution) => `⚠️ ${words(caution)}`),
    bottom,
  );
}

export function doubtfulQuotations({ bot: { citations } }: RunRecord): string[] {
  if (!citations || citations.verified === citations.total) return [];
  const count = `${citations.total - citations.verified} of ${citations.total}`;
  return [`Of this answer's quotations, ${count} could not be confirmed. Do not rely on what rests on them.`];
}
