import type { Citation } from "../../records/gate-results.ts";
import type { Entry } from "../../records/knowledge.ts";
import { confidenceIn, withoutRepeats } from "../citations/confidence.ts";
import { idOf, singleLine } from "../wording.ts";
import { tagsFor } from "./tags.ts";

export interface Claim {
  kind: Entry["kind"];
  title: string;
  detail: string;
  severity?: Entry["severity"];
  citations?: Citation[];
}

/** Its id, tags and confidence are the harness's. */
export function newEntry({ kind, severity = "medium", citations = [], ...text }: Claim, at: Date): Entry {
  const title = singleLine(text.title);
  const detail = singleLine(text.detail, 1500);
  const tags = tagsFor(`${title} ${detail}`);
  const entry = { id: idOf(title), kind, title, detail, severity, tags, last_verified: at.toISOString() };
  return withCitations({ ...entry, confidence: 0 }, citations);
}

export function withCitations(entry: Entry, citations: Citation[]): Entry {
  return { ...entry, evidence: withoutRepeats(citations), confidence: confidenceIn(citations).value };
}
