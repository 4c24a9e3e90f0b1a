import MiniSearch from "minisearch";
import type { Memory } from "./entries.ts";
import { termsOf } from "./terms.ts";

const MAX_QUERY_TERMS = 80;
/** Every run pays for indexing, and the detail only tips a close case. */
const DETAIL_FOR_RECALL = 300;
const LEAST_SHARE_OF_BEST = 0.25;

function search(memories: Memory[], terms: string[], { loosely }: { loosely: boolean }) {
  const index = new MiniSearch({
    fields: ["claim", "subject", "sources", "tags", "detail"],
    tokenize: termsOf,
    processTerm: (term) => term,
  });
  index.addAll(
    memories.map(({ entry, subject, verdict = "" }, id) => ({
      id,
      subject: `${subject} ${verdict}`,
      claim: entry.title,
      detail: loosely ? entry.detail : entry.detail.slice(0, DETAIL_FOR_RECALL),
      tags: entry.tags.join(" "),
      sources: entry.evidence?.map(({ origin }) => origin ?? "").join(" "),
    })),
  );
  return index.search([...new Set(terms)].slice(0, MAX_QUERY_TERMS).join(" "), {
    tokenize: (query) => query.split(" "),
    boost: { claim: 3, subject: 2, sources: 2 },
    prefix: loosely,
    fuzzy: (term) => loosely && term.length > 5 && 1,
  });
}

/** What a person is looking for, best first. Part of a word, a tag or an id will do. */
export function searchMemory(memories: Memory[], text: string): Memory[] {
  const byId = memories.filter(({ entry }) => entry.id === text.trim());
  if (byId.length > 0) return byId;
  return search(memories, termsOf(text), { loosely: true }).flatMap(({ id }) => memories[id] ?? []);
}

/** What bears on an issue, best first. A word or two that they happen to share is not enough. */
export function relatedTo(memories: Memory[], issue: { title: string; text: string }): Memory[] {
  const inTitle = new Set(termsOf(issue.title));
  const terms = [...inTitle, ...termsOf(issue.text.slice(0, 20_000))];
  const related = search(memories, terms, { loosely: false }).filter(({ match }) => {
    const weights = Object.entries(match).map(([term, fields]) => {
      const isCentral = fields.some((field) => field !== "detail" && field !== "tags");
      return (inTitle.has(term) ? 2 : 1) * (isCentral ? 1 : 0.5);
    });
    return (
      weights.filter((weight) => weight >= 1).length >= 2 &&
      weights.reduce((sum, weight) => sum + weight) >= 3
    );
  });
  const least = (related[0]?.score ?? 0) * LEAST_SHARE_OF_BEST;
  return related.flatMap(({ id, score }) => (score >= least && memories[id]) || []);
}
