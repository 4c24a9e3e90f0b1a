import { placeOf } from "../citations/checker.ts";
import { describeConfidence } from "../citations/confidence.ts";
import { singleLine } from "../wording.ts";
import type { Memory } from "./entries.ts";

export interface Recalled extends Memory {
  /** Why it is stale, if it is. */
  stale?: string;
}

/** An entry in a few lines of bounded length, for a model or a terminal. */
export function describeMemory({
  entry,
  issue,
  subject,
  verdict,
  discarded,
  stale,
  reportPath,
}: Recalled): string {
  const state = discarded
    ? `DISCARDED on issue #${discarded.issue}: ${singleLine(discarded.reason, 300)}`
    : stale
      ? `STALE: ${singleLine(stale, 300)}`
      : "fresh";
  const places = new Set(entry.evidence?.filter(({ origin }) => origin).map(placeOf));
  return [
    `[${singleLine(entry.id, 20)}] ${entry.kind.replace("_", " ")}: ${singleLine(entry.title)}`,
    entry.detail && singleLine(entry.detail, 300),
    `From issue #${issue}: ${singleLine(subject, 120)}`,
    verdict && `That research concluded: ${singleLine(verdict, 300)}`,
    `State: ${state} | Last verified: ${singleLine(entry.last_verified.slice(0, 10))} | Confidence: ${describeConfidence(entry.evidence)}`,
    entry.tags.length > 0 && `Tags: ${singleLine(entry.tags.join(", "), 200)}`,
    places.size > 0 && `Sources: ${singleLine([...places].join(", "), 300)}`,
    `Report: ${reportPath}`,
  ]
    .filter(Boolean)
    .join("\n  ");
}
