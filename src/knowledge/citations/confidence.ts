import type { Citation } from "../../records/gate-results.ts";
import type { CitationCounts } from "../../records/knowledge.ts";

/** By the number of independent sources. */
const LEVELS = [
  { name: "unsupported", value: 0 },
  { name: "low", value: 0.3 },
  { name: "medium", value: 0.6 },
  { name: "high", value: 0.9 },
] as const;

/** A page's address without the parts that differ between links to the same page. */
export function pageOrigin(address: string): string {
  const url = new URL(address);
  const query = [...url.searchParams].filter(([name]) => !/^(?:utm_\w+|ref|fbclid|gclid)$/i.test(name));
  const search = new URLSearchParams(query.sort()).toString();
  const path = url.pathname.replace(/\/(?:index\.html?)?$/, "");
  return `${url.host.replace(/^www\./, "")}${path}${search && `?${search}`}`;
}

/** How many different files and pages were seen to hold their quote. A copy under another name is not different. */
export function countSources(citations: Citation[] = []): number {
  const seen = new Set<string | undefined>();
  let count = 0;
  for (const { origin, digest } of citations) {
    if (origin === undefined) continue;
    if (!seen.has(origin) && !seen.has(digest)) count++;
    seen.add(origin).add(digest ?? origin);
  }
  return count;
}

export function confidenceIn(citations: Citation[] = []) {
  return LEVELS[Math.min(countSources(citations), 3)] ?? LEVELS[0];
}

/** Such as `medium, 2 sources`. */
export function describeConfidence(citations: Citation[] = []): string {
  const count = countSources(citations);
  return `${confidenceIn(citations).name}, ${count || "no"} ${count === 1 ? "source" : "sources"}`;
}

export function withoutRepeats(citations: Citation[]): Citation[] {
  const keyOf = ({ origin, source, line, quote, status }: Citation) =>
    JSON.stringify([origin ?? source, line, quote, status]);
  return [...new Map(citations.map((each) => [keyOf(each), each])).values()];
}

export function countCitations(citations: Citation[]): CitationCounts {
  const having = (status: Citation["status"]) => citations.filter((each) => each.status === status).length;
  return {
    total: citations.length,
    verified: having("verified"),
    stale: having("stale"),
    failed: having("failed"),
  };
}

export function citationsLine({ total, verified, stale, failed }: CitationCounts): string {
  if (total === 0) return "Evidence: none cited";
  const others = [stale > 0 && `${stale} stale`, failed > 0 && `${failed} failed`].filter(Boolean);
  return `Evidence: ${verified}/${total} verified${others.length > 0 ? ` (${others.join(", ")})` : ""}`;
}
