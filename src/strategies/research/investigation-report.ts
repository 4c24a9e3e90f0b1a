import { countSources, describeConfidence, withoutRepeats } from "../../knowledge/citations/confidence.ts";
import { newEntry } from "../../knowledge/memory/entry.ts";
import type { Citation } from "../../records/gate-results.ts";
import type { Entry, FollowUp } from "../../records/knowledge.ts";
import type { Examination, Outcome } from "./answers.ts";
import { citationList, field, followUpList, joined, line, prose, section, summary } from "./layout.ts";

export interface Hypothesis {
  hypothesis: string;
  /** The investigator's own outcome and reasoning. */
  account?: { outcome: Outcome; reasoning: string };
  /** The cross-examiner's. */
  ruling?: { outcome: Outcome; reason: string };
  citations: Citation[];
}

export interface Investigation {
  hypotheses: Hypothesis[];
  followUps: FollowUp[];
  examination?: Examination;
}

/** Nothing is settled without a ruling and a quote that was seen. */
function outcomeOf({ ruling, citations }: Hypothesis): Outcome {
  return ruling && countSources(citations) > 0 ? ruling.outcome : "open";
}

const having = ({ hypotheses }: Investigation, outcome: Outcome) =>
  hypotheses.filter((each) => outcomeOf(each) === outcome);

export const citationsOf = ({ hypotheses }: Investigation) =>
  withoutRepeats(hypotheses.flatMap(({ citations }) => citations));

/** The cause, if one was established, and each refuted hypothesis as a dead end. */
export function entriesOf(investigation: Investigation, at: Date): Entry[] {
  const { cause = "", recommendation = "" } = investigation.examination ?? {};
  const proof = having(investigation, "supported").flatMap(({ citations }) => citations);
  const found = {
    kind: "finding",
    severity: "high",
    title: cause,
    detail: recommendation,
    citations: proof,
  } as const;
  const deadEnds = having(investigation, "refuted").map(({ hypothesis, ruling, citations }) =>
    newEntry({ kind: "dead_end", title: hypothesis, detail: ruling?.reason ?? "", citations }, at),
  );
  return [...(proof.length > 0 && cause.trim() ? [newEntry(found, at)] : []), ...deadEnds];
}

export function investigationReport(investigation: Investigation): string {
  const { examination, followUps } = investigation;
  const list = citationList(citationsOf(investigation));
  const [supported, open, refuted] = [
    having(investigation, "supported"),
    having(investigation, "open"),
    having(investigation, "refuted"),
  ];
  const stated = examination?.cause ?? "The accounts were not cross-examined.";
  const cause = supported.length > 0 ? stated : `Not established. ${stated}`;
  const question = examination?.question?.trim();
  const described = (hypotheses: Hypothesis[]) =>
    hypotheses.map((each) =>
      joined(
        `### ${line(each.hypothesis)}`,
        `Sources seen: ${countSources(each.citations)}${list.pointTo(each.citations)}.`,
        each.ruling && `**Cross-examination (${each.ruling.outcome}):** ${prose(each.ruling.reason)}`,
        each.account
          ? `**Its investigator (${each.account.outcome}):** ${prose(each.account.reasoning)}`
          : "Its investigator gave no answer.",
      ),
    );

  return joined(
    summary("INVESTIGATE", question ? "blocked" : "investigating", [
      field("Finding", cause),
      `Confidence: ${describeConfidence(supported.flatMap((each) => each.citations))}`,
      `Hypotheses: ${supported.length} supported, ${refuted.length} refuted, ${open.length} open`,
      field("Next", question || (examination?.recommendation.split(/(?<=\.)\s/)[0] ?? "retry")),
    ]),
    section("Cause", line(cause)),
    section("Recommendation", prose(examination?.recommendation ?? "")),
    section("Supported hypotheses", ...described(supported)),
    section("Open hypotheses", ...described(open)),
    section("Refuted hypotheses", ...described(refuted)),
    section("Follow-ups", followUpList(followUps)),
    list.section,
  );
}
