import { confidenceIn, describeConfidence, withoutRepeats } from "../../knowledge/citations/confidence.ts";
import { tidyFollowUps } from "../../knowledge/notes.ts";
import type { Citation } from "../../records/gate-results.ts";
import type { Conclusion, Framing, Objection } from "./answers.ts";
import type { Board, Item } from "./board.ts";
import {
  bulleted,
  citationList,
  field,
  followUpList,
  joined,
  line,
  prose,
  section,
  summary,
} from "./layout.ts";

/** Research as far as it has come. */
export interface Research {
  framing: Framing;
  board: Board;
  researchers: number;
  rounds: number;
  /** Why there was no further round. */
  ended?: string;
  unanswered: string[];
  conclusion?: Conclusion;
  objection?: Objection;
}

export function citationsOf({ board }: Research): Citation[] {
  const standing = board.items.flatMap(({ entry }) => entry.evidence ?? []);
  const fallen = board.discarded.flatMap(({ citations }) => citations);
  return withoutRepeats([...standing, ...fallen.filter(({ status }) => status === "failed")]);
}

/** A verdict is as sure as the weakest finding that it rests on. */
function verdictConfidence({ board, conclusion }: Research): string {
  const named = conclusion?.restsOn.map((id) => board.get(id)?.entry.evidence) ?? [];
  return named.map(confidenceIn).sort((a, b) => a.value - b.value)[0]?.name ?? "unsupported";
}

/** The verdict comes first and the decision record last. */
export function researchReport(research: Research): string {
  const { framing, board, conclusion, objection } = research;
  const list = citationList(citationsOf(research));
  const verdict =
    conclusion?.verdict ?? "None yet: the research did not finish. Its findings so far are kept.";
  const recommendations = tidyFollowUps(conclusion?.recommendations ?? []);
  const isDeepening =
    board.items.some(({ before }) => before) || board.items.some(({ replaces }) => replaces);
  const marks = board.items.map((item) => board.markOf(item));
  const tally = ["new", "changed", "unchanged"].map(
    (mark) => `${marks.filter((each) => each === mark).length} ${mark}`,
  );
  const next =
    recommendations.length > 0 ? "`/dangeresque issues` previews the recommendations" : "read the report";
  const byWeight = board.items.toSorted(
    ({ entry: a }, { entry: b }) =>
      Number(b.severity === "high") - Number(a.severity === "high") || b.confidence - a.confidence,
  );
  const restsOn = new Set(conclusion?.restsOn.flatMap((id) => board.get(id)?.entry.id ?? []));

  return joined(
    summary("RESEARCH", "investigating", [
      field("Answer", verdict),
      `Confidence: ${verdictConfidence(research)} | Disagreements: ${conclusion?.disagreements.length ?? 0}`,
      `Findings: ${isDeepening ? tally.join(", ") : marks.length}${board.discarded.length > 0 ? `, ${board.discarded.length} discarded` : ""}`,
      `Next: ${conclusion ? next : "retry"}`,
    ]),
    section(
      "Verdict",
      line(verdict),
      restsOn.size > 0 &&
        `Its confidence is ${verdictConfidence(research)}, that of the weakest of ${[...restsOn].map((id) => `\`${id}\``).join(", ")}.`,
      prose(conclusion?.reasoning ?? ""),
    ),
    section(
      "Findings",
      bulleted(byWeight.map((item) => describe(item, isDeepening && board.markOf(item), list.pointTo))),
    ),
    conclusion && section("Disagreements", disagreements(conclusion) || "None came up."),
    objection &&
      section(
        "The case against",
        prose(objection.argument),
        objection.holds
          ? "The contrarian found that the conclusion survives this."
          : "The contrarian found that the draft conclusion did not survive this.",
      ),
    section(
      "Discarded",
      bulleted(board.discarded.map(({ id, title, reason }) => `\`${id}\` ${line(title)} — ${line(reason)}`)),
    ),
    section(
      "Not established",
      bulleted([...new Set(research.unanswered)].slice(0, 20).map((each) => line(each))),
    ),
    section("Recommendations", followUpList(recommendations)),
    section(
      "Method",
      line(framing.question),
      bulleted(framing.parts.map((part) => line(part))),
      `Researchers: ${research.researchers}. Rounds: ${research.rounds}${research.ended ? ` (${research.ended})` : ""}.`,
    ),
    list.section,
    framing.decision && conclusion && decisionRecord(conclusion),
  );
}

function describe(item: Item, mark: string | false, pointTo: (citations?: Citation[]) => string): string {
  const { entry, from, stale, doubt } = item;
  const remarks = [
    entry.severity === "high" && "key claim",
    entry.cross_checked ? "cross-checked" : doubt && `its sources do not bear it out: ${line(doubt, 300)}`,
    from && `from issue ${from}`,
    stale && `stale: ${line(stale)}`,
  ].filter(Boolean);
  const facts = [`confidence: ${describeConfidence(entry.evidence)}`, ...remarks].join("; ");
  const head = `${mark ? `[${mark}] ` : ""}**${line(entry.title)}** (\`${entry.id}\`; ${facts}${pointTo(entry.evidence)})`;
  return entry.detail ? `${head}\n  ${line(entry.detail)}` : head;
}

function disagreements(conclusion: Conclusion): string {
  return bulleted(
    conclusion.disagreements.map(({ about, sides, resolution }) =>
      [`**${line(about)}** ${line(resolution)}`, ...sides.map((side) => line(side))].join("\n  - "),
    ),
  );
}

function decisionRecord({ decision }: Conclusion) {
  if (!decision)
    return section("Decision record", "A decision was asked for, and the research reached none.");
  return section(
    "Decision record",
    "**Status:** proposed",
    `**Context:** ${prose(decision.context)}`,
    `**Decision:** ${prose(decision.choice)}`,
    decision.alternatives.length > 0 && "**Alternatives:**",
    bulleted(decision.alternatives.map(({ option, whyNot }) => `${line(option)} — ${line(whyNot)}`)),
    `**Consequences:** ${prose(decision.consequences)}`,
  );
}
