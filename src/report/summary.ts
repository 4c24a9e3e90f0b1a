import { linesOf, wordsOf } from "./outline.ts";

export const statuses = [
  "investigating",
  "implementing",
  "implemented, unverified",
  "verified",
  "blocked",
  "reverted",
];

/**
 * Where the first SUMMARY block is. A marker in the middle of a sentence opens none. A heading may stand for the
 * opening marker if a status follows it, and without a closing marker the block ends where its fields do.
 */
export function findSummary(report: string): { before: string; lines: string[]; after: string } | undefined {
  const text = linesOf(report).join("\n");
  const marker = /^[ \t]*<!--[ \t]*SUMMARY[ \t]*-->/im.exec(text);
  const open = marker ?? /^[ \t]{0,3}(?:#{1,6}[ \t]+)?[*_]{0,2}SUMMARY:?[*_]{0,2}:?[ \t]*$/im.exec(text);
  if (!open) return undefined;
  const rest = text.slice(open.index + open[0].length);
  const close = /<!--[ \t]*\/[ \t]*SUMMARY[ \t]*-->/i.exec(rest);
  const end = close?.index ?? endOfFields(rest);
  const lines = rest
    .slice(0, end)
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "" && !/^(?:```|~~~)/.test(line));
  if (!(marker && close) && statusField(lines) === undefined) return undefined;
  return { before: text.slice(0, open.index), lines, after: rest.slice(end + (close?.[0].length ?? 0)) };
}

function endOfFields(text: string): number {
  const lines = text.split("\n");
  const first = lines.findIndex((line) => line.trim());
  const isField = (line: string) => /^[\s*_+-]{0,6}\p{L}[\p{L} ]{0,30}[*_]{0,2}[:：].*\S/u.test(line);
  const last = lines.findIndex(
    (line, at) =>
      at > first &&
      (/^ {0,3}(?:#{1,6}\s|<!--|-{3,}\s*$)/.test(line) ||
        (line.trim() !== "" && !lines[at - 1]?.trim() && !isField(line))),
  );
  return (last < 0 ? lines : lines.slice(0, last)).join("\n").length;
}

/** The label of a `Label: value` field, however it is decorated. */
export function labelOf(field: string): string | undefined {
  const colon = field.search(/[:：]/);
  return colon < 0 ? undefined : wordsOf(field.slice(0, colon).replace(/<\/?\w{1,10}>/g, ""));
}

export function statusField(lines: string[]): string | undefined {
  const field = lines.flatMap((line) => line.split("|")).find((text) => labelOf(text) === "status");
  return field?.slice(field.search(/[:：]/) + 1).trim();
}

/** The report's first SUMMARY block. `status` is undefined unless it is one of `statuses`. */
export function readSummary(report: string): { status: string | undefined; lines: string[] } | undefined {
  const lines = findSummary(report)?.lines;
  if (!lines?.length) return undefined;
  const written = statusField(lines) ?? "";
  // A remark may follow, as in "blocked (no credentials)".
  const readings = [written, written.split(/[(:;\p{Pd}]/u)[0] ?? ""].map(wordsOf);
  const status = statuses.find((known) => readings.includes(wordsOf(known)));
  return { status: status ?? (readings[0]?.startsWith("blocked ") ? "blocked" : undefined), lines };
}
