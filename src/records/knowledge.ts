import * as z from "zod";
import { citation, finding } from "./gate-results.ts";

/** A finding that later runs can be given. */
const entry = finding.extend({
  /** Derived from the claim, so a claim that is made again renews its entry. */
  id: z.string(),
  kind: z.enum(["finding", "dead_end", "lesson"]),
  last_verified: z.string(),
  /** Set once a second researcher has found it in its sources. */
  cross_checked: z.boolean().optional(),
});

const discard = z.object({ id: z.string(), title: z.string(), reason: z.string() });

export const priority = z.enum(["P0", "P1", "P2", "P3"]);
const followUp = z.object({
  title: z.string(),
  detail: z.string(),
  priority,
  acceptance: z.array(z.string()),
});

const knowledge = z.object({
  /** The title. */
  subject: z.string(),
  /** What a research concluded from its entries. */
  verdict: z.string().optional(),
  entries: z.array(entry),
  /** Claims, of this run or of earlier ones, that this run contradicted. */
  discarded: z.array(discard),
  follow_ups: z.array(followUp),
});

export const ruleAudience = z.enum(["worker", "reviewer"]);
const proposedRule = z.object({ audience: ruleAudience, rule: z.string(), because: z.string() });

const count = z.int().min(0);
const citationCounts = z.object({ total: count, verified: count, stale: count, failed: count });

/** The keys under `bot` that hold what a run found out. All are optional. */
export const knowledgeFields = {
  citations: citationCounts.optional(),
  /** The first few citations that were verified. Like the SUMMARY, they are posted. */
  quotations: z.array(citation.pick({ source: true, line: true, quote: true })).optional(),
  /** As private as the report that it comes from. */
  knowledge: knowledge.optional(),
  /** What reviewers held against the attempts before the last. */
  rejections: z.array(finding).optional(),
  proposed_rules: z.array(proposedRule).optional(),
};

export type Entry = z.output<typeof entry>;
export type Discard = z.output<typeof discard>;
export type FollowUp = z.output<typeof followUp>;
export type ProposedRule = z.output<typeof proposedRule>;
export type CitationCounts = z.output<typeof citationCounts>;
