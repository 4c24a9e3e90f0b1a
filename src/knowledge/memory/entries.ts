import type { Discard, Entry } from "../../records/knowledge.ts";
import { recordSchema } from "../../records/schema.ts";
import type { RecordStore } from "../../records/store.ts";
import { isUrl } from "../citations/cited.ts";
import { digestOf } from "../wording.ts";

/** An entry, and the run that last stated it. */
export interface Memory {
  entry: Entry;
  issue: number;
  subject: string;
  verdict?: string;
  mode: string;
  reportPath: string;
  /** Set once a later run has contradicted it. */
  discarded?: { reason: string; issue: number };
}

const DAY_MS = 24 * 60 * 60 * 1000;

const withKnowledge = recordSchema
  .pick({ schema_version: true, issue_number: true, mode: true, started_at: true })
  .extend({ bot: recordSchema.shape.bot.pick({ version: true, knowledge: true }) });

/** The index, oldest first. It is derived from the records, so it cannot disagree with them or outlive them. */
export async function readMemory(store: RecordStore): Promise<Memory[]> {
  const runs: { at: string; issue: number; stated: Memory[]; discarded: Discard[] }[] = [];
  for await (const { part, reportPath } of store.parts(withKnowledge)) {
    if (!part.bot.knowledge) continue;
    const { issue_number: issue, mode, started_at: at } = part;
    const { subject, verdict, entries, discarded } = part.bot.knowledge;
    const stated = entries.map((entry) => ({ entry, issue, subject, verdict, mode, reportPath }));
    runs.push({ at, issue, stated, discarded });
  }

  const memories = new Map<string, Memory>();
  for (const { issue, stated, discarded } of runs.sort((a, b) => Date.parse(a.at) - Date.parse(b.at))) {
    for (const memory of stated) {
      memories.delete(memory.entry.id);
      memories.set(memory.entry.id, memory);
    }
    for (const { id, reason } of discarded) {
      const memory = memories.get(id);
      if (memory) memory.discarded = { reason, issue };
    }
  }
  return [...memories.values()];
}

export interface Present {
  now: Date;
  freshDays: number;
  readFile(path: string): Promise<string | undefined>;
}

/** Why an entry has to be checked again before it is relied on, if it has to. */
export async function whyStale(
  entry: Entry,
  { now, freshDays, readFile }: Present,
): Promise<string | undefined> {
  const age = (+now - Date.parse(entry.last_verified)) / DAY_MS;
  if (!(age <= freshDays)) return `it was last verified more than ${freshDays} days ago`;
  const files = (entry.evidence ?? []).filter(({ source, digest }) => digest && !isUrl(source));
  for (const [path, digest] of new Map(files.map((file) => [file.source, file.digest]))) {
    const text = await readFile(path);
    if (text === undefined || digestOf(text) !== digest) return `${path} has changed since`;
  }
  return undefined;
}
