import { linesOf, wordsOf } from "./outline.ts";

export const statuses = [
  "investigating",
  "implementing",
  "implemented, unverified",
  "verified",
  "blocked",
  "reverted",
];

/** Where the first SUMMARY block is. A marker in the middle of a sentence opens none. */
export function findSummary(report: string): { before: string; lines: string[]; after: string } | undefined {
  const text = linesOf(report).join("\n");
  const open = /^[ \t]*<!--[ \t]*SUMMARY[ \t]*-->/im.exec(text);
  if (!open) return undefined;
  const rest = text.slice(open.index + open[0].length);
  const close = /<!--[ \t]*\/[ \t]*SUMMARY[ \t]*-->/i.exec(rest);
  if (!close) return undefined;

  const lines = rest.slice(0, close.index).split("\n");
  return {
    before: text.slice(0, open.index),
    lines: lines.map((line) => line.trim()).filter((line) => line !== "" && !/^(?:```|~~~)/.test(line)),
    after: rest.slice(close.index + close[0].length),
  };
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
