import { describeCitation } from "../../knowledge/citations/checker.ts";
import { describeConfidence } from "../../knowledge/citations/confidence.ts";
import { newEntry } from "../../knowledge/memory/entry.ts";
import { plural } from "../../text/plural.ts";
import { allFinished } from "../subrun.ts";
import { type Claimed, researchNotes, triage } from "./answers.ts";
import type { Board, Item } from "./board.ts";
import type { Research } from "./research-report.ts";
import { material, type Team } from "./team.ts";

/** Researchers who start in different places are less likely to end on the same page. */
const STARTING_POINTS = [
  "primary sources: official documentation, specifications and changelogs",
  "code: this repository's own, and the source and tests of what it depends on",
  "experience: issue trackers, post-mortems and measurements by people who have tried it",
  "alternatives: how comparable projects decided, and why",
];
const MOST_FINDINGS_IN_AN_ANSWER = 15;
const MOST_QUOTES_FOR_A_CLAIM = 6;
const MOST_GAPS = 6;

export const quotesOf = ({ findings }: { findings: Claimed[] }) =>
  findings
    .slice(0, MOST_FINDINGS_IN_AN_ANSWER)
    .flatMap((finding) => finding.evidence.slice(0, MOST_QUOTES_FOR_A_CLAIM));

/** Findings as a role is shown them. */
export function shown(items: Item[]) {
  return items.map(({ entry, stale, doubt }) => ({
    id: entry.id,
    claim: entry.title,
    detail: entry.detail,
    key: entry.severity === "high",
    confidence: describeConfidence(entry.evidence),
    evidence: entry.evidence?.map(describeCitation),
    ...(stale && { stale }),
    ...(doubt && { unsupported: doubt }),
  }));
}

/** Puts claims on the board with their quotes checked, and says whether any brought something new. */
export async function addClaims(team: Team, board: Board, claims: Claimed[]): Promise<boolean> {
  let isNews = false;
  const taken = claims.slice(0, MOST_FINDINGS_IN_AN_ANSWER);
  for (const { claim, detail, key, evidence: quotes, replaces } of taken) {
    if (claim.trim() === "") continue;
    const checked = await team.check(quotes.slice(0, MOST_QUOTES_FOR_A_CLAIM));
    const severity = key ? "high" : "medium";
    const entry = newEntry(
      { kind: "finding", title: claim, detail, severity, citations: checked },
      new Date(),
    );
    isNews = board.add(entry, replaces) || isNews;
  }
  return isNews;
}

/** Rounds of research until they stop paying. False if no researcher ever answered. */
export async function researchInRounds(
  team: Team,
  research: Research,
  { mostRounds, keep }: { mostRounds: number; keep(): Promise<void> },
): Promise<boolean> {
  const { board, framing, researchers } = research;
  const run = team.work;
  const onRecord = shown(board.items);
  const ownClaims = Array.from({ length: researchers }, (): string[] => []);
  let questions = framing.parts;

  while (!research.ended && !run.interruption()) {
    team.tell(`research round ${++research.rounds}: ${plural(questions.length, "question")}`);
    const answers = await allFinished(
      ownClaims.map((own, seat) =>
        team.askWithCitations("researcher", { schema: researchNotes, quotesOf }, [
          run.assignment,
          material("The question", framing.question),
          onRecord.length > 0 && material("Findings on record (research the stale ones again)", onRecord),
          own.length > 0 && material("What you found in earlier rounds", own),
          material("Your parts", shareOf(questions, seat, researchers)),
          `You are researcher ${seat + 1}, in round ${research.rounds}. Start from ${STARTING_POINTS[seat % STARTING_POINTS.length]}.`,
        ]),
      ),
    );
    if (research.rounds === 1 && !answers.some(Boolean)) return false;

    let isNews = false;
    for (const [seat, answer] of answers.entries()) {
      isNews = (await addClaims(team, board, answer?.findings ?? [])) || isNews;
      ownClaims[seat]?.push(...(answer?.findings.map(({ claim }) => claim) ?? []));
    }
    research.unanswered = answers.flatMap((answer) => answer?.unanswered ?? []);
    await keep();
    questions = isNews ? await findGaps(team, research) : [];
    if (!isNews) research.ended = "the last brought nothing new";
    else if (questions.length === 0) research.ended = "the lead named no gaps";
    else if (research.rounds >= mostRounds) {
      research.ended = "the most for this depth";
      research.unanswered.push(...questions);
    }
  }
  return true;
}

/** Every question goes to someone, and everyone gets a question. */
function shareOf(questions: string[], seat: number, seats: number): string[] {
  const hands = Math.min(seats, questions.length);
  return questions.filter((_, index) => index % hands === seat % hands);
}

async function findGaps(team: Team, { board, framing, unanswered }: Research): Promise<string[]> {
  const answer = await team.ask("research-lead", triage, [
    team.work.assignment,
    material("The question and its parts", { question: framing.question, parts: framing.parts }),
    material("Findings so far", shown(board.items)),
    unanswered.length > 0 && material("Looked for and not established", unanswered),
  ]);
  for (const ids of answer?.same ?? []) board.merge(ids);
  return answer?.gaps.filter((gap) => gap.trim() !== "").slice(0, MOST_GAPS) ?? [];
}
