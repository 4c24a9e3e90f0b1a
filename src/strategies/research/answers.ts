import * as z from "zod";
import { priority, ruleAudience } from "../../records/knowledge.ts";

const text = (description: string) => z.string().describe(description);
/** A list that a role leaves out is empty. */
const list = <Item extends z.ZodType>(item: Item) => z.array(item).default([]);
const ids = list(z.string());

const quoted = z.object({
  source: text("`path:line` from the repository's root, or a URL."),
  quote: text("Copied exactly, in one piece."),
});

const claim = z.object({
  claim: text("One sentence that stands alone."),
  detail: text("Your inference, and the claim's limits."),
  key: z.boolean().describe("Whether the conclusion would change were it false."),
  evidence: list(quoted),
  replaces: text("The id of a finding on record that this one corrects.").optional(),
});

const followUps = list(
  z.object({
    title: text("As the title of an issue."),
    detail: text("What to do, where and why."),
    priority,
    acceptance: list(text("A check that shows it is done.")),
  }),
);

export const framing = z.object({
  question: text("What the maintainers need to know, in one sentence."),
  decision: z.boolean().describe("Whether they ask for a decision."),
  parts: z.array(z.string()).min(2).max(6),
  reuse: ids,
});

export const researchNotes = z.object({ findings: list(claim), unanswered: list(z.string()) });

export const triage = z.object({ same: list(z.array(z.string())), gaps: list(z.string()) });

export const crossChecks = z.object({
  checks: z.array(
    z.object({
      id: z.string(),
      outcome: z.enum(["supported", "unsupported", "contradicted"]),
      reason: z.string(),
      idle: list(z.int()),
    }),
  ),
});

export const conclusion = z.object({
  verdict: text("The answer, in one or two sentences."),
  reasoning: text("How the findings lead to it, in a few short paragraphs."),
  restsOn: ids,
  disagreements: list(z.object({ about: z.string(), sides: z.array(z.string()), resolution: z.string() })),
  decision: z
    .object({
      context: z.string(),
      choice: z.string(),
      alternatives: list(z.object({ option: z.string(), whyNot: z.string() })),
      consequences: z.string(),
    })
    .optional(),
  recommendations: followUps,
});

export const objection = z.object({ argument: z.string(), findings: list(claim), holds: z.boolean() });

export const hypotheses = z.object({
  hypotheses: z
    .array(z.object({ hypothesis: text("One sentence that stands alone."), test: z.string() }))
    .min(2),
});

const outcome = z.enum(["supported", "refuted", "open"]);

export const account = z.object({ outcome, reasoning: z.string(), evidence: list(quoted), followUps });

export const examination = z.object({
  rulings: z.array(z.object({ number: z.int(), outcome, reason: z.string(), evidence: list(quoted) })),
  cause: z.string(),
  recommendation: z.string(),
  question: z.string().optional(),
});

export const ruleProposals = z.object({
  rules: z.array(z.object({ audience: ruleAudience, rule: z.string(), because: z.string() })),
});

export type Quoted = z.output<typeof quoted>;
export type Claimed = z.output<typeof claim>;
export type Framing = z.output<typeof framing>;
export type Conclusion = z.output<typeof conclusion>;
export type Objection = z.output<typeof objection>;
export type Examination = z.output<typeof examination>;
export type Outcome = z.output<typeof outcome>;
