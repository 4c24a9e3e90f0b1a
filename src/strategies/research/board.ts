import { countSources } from "../../knowledge/citations/confidence.ts";
import { withCitations } from "../../knowledge/memory/entry.ts";
import type { Citation } from "../../records/gate-results.ts";
import type { Discard, Entry } from "../../records/knowledge.ts";

/** A finding while the research is under way. */
export interface Item {
  entry: Entry;
  /** As it was on record before this run, if it was. */
  before?: Entry;
  /** The other issue that it was taken over from. */
  from?: number;
  /** Why it has to be checked again. */
  stale?: string;
  /** The finding on record that it corrects. */
  replaces?: string;
  /** Why a second researcher did not find it in its sources. */
  doubt?: string;
}

const hasSources = ({ entry }: Item) => countSources(entry.evidence) > 0;

/** All findings of one research run. */
export class Board {
  /** Each with its citations: a quote that failed still counts when its claim has fallen. */
  readonly discarded: (Discard & { citations: Citation[] })[] = [];
  private readonly byId = new Map<string, Item>();
  /** Where the ids of merged findings now lead. */
  private readonly mergedInto = new Map<string, string>();

  get items(): Item[] {
    return [...this.byId.values()];
  }

  get(written: string): Item | undefined {
    const id = written.replace(/[^0-9a-z]/gi, "");
    const next = this.mergedInto.get(id);
    return next ? this.get(next) : this.byId.get(id);
  }

  takeOver(stored: Entry, origin: Pick<Item, "from" | "stale">): void {
    const entry = withCitations(stored, stored.evidence?.filter(({ status }) => status !== "failed") ?? []);
    if (!this.get(entry.id)) this.byId.set(entry.id, { entry, before: entry, ...origin });
  }

  /** Says whether it brought anything new: a claim with a source, or another source for a claim. */
  add(entry: Entry, replaces?: string): boolean {
    const known = this.get(entry.id);
    if (known) return absorb(known, entry);
    const corrected = replaces ? this.get(replaces) : undefined;
    const item = { entry, replaces: corrected?.before?.id };
    this.byId.set(entry.id, item);
    return hasSources(item);
  }

  /** Makes one finding of several. One that is on record keeps its wording, and so its id. */
  merge(ids: string[]): void {
    const items = [...new Set(ids.flatMap((id) => this.get(id) ?? []))];
    const kept = items.find(({ before }) => before) ?? items[0];
    for (const item of items) {
      if (!kept || item === kept || item.before || item.replaces === kept.entry.id) continue;
      absorb(kept, item.entry);
      kept.replaces ??= item.replaces;
      this.byId.delete(item.entry.id);
      this.mergedInto.set(item.entry.id, kept.entry.id);
    }
  }

  discard({ entry }: Item, reason: string): void {
    const { id, title, evidence: citations = [] } = entry;
    if (this.byId.delete(id)) this.discarded.push({ id, title, reason, citations });
  }

  /** A correction displaces a finding only once it has stood up to its own check. */
  applyCorrections(): void {
    for (const item of this.items) {
      const old = item.replaces && this.get(item.replaces);
      if (old && item.entry.cross_checked) this.discard(old, `Corrected by: ${item.entry.title}`);
    }
  }

  markOf(item: Item): "new" | "changed" | "unchanged" {
    if (!item.before) return item.replaces && !this.get(item.replaces) ? "changed" : "new";
    return countSources(item.before.evidence) === countSources(item.entry.evidence) ? "unchanged" : "changed";
  }
}

function absorb(item: Item, other: Entry): boolean {
  const sources = countSources(item.entry.evidence);
  const merged = withCitations(item.entry, [...(item.entry.evidence ?? []), ...(other.evidence ?? [])]);
  const grew = countSources(merged.evidence) > sources;
  item.entry = {
    ...merged,
    severity: other.severity === "high" ? "high" : merged.severity,
    cross_checked: grew ? undefined : merged.cross_checked,
  };
  return grew;
}
