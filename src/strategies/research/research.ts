import type { Recalled } from "../../knowledge/memory/describe.ts";
import { readMemory, whyStale } from "../../knowledge/memory/entries.ts";
import { presentOf, relatedMemories } from "../../knowledge/memory/recall.ts";
import { tidyFollowUps } from "../../knowledge/notes.ts";
import type { Remarks } from "../../run/attempt.ts";
import { together } from "../../run/attempt.ts";
import type { Run, Strategy } from "../../run/run.ts";
import { plural } from "../../text/plural.ts";
import { countedCitations } from "../citations.ts";
import * as answers from "./answers.ts";
import { Board } from "./board.ts";
import { crossCheck } from "./cross-check.ts";
import { citationsOf, type Research, researchReport } from "./research-report.ts";
import { addClaims, quotesOf, researchInRounds, shown } from "./rounds.ts";
import { material, Team } from "./team.ts";

/** The number of researchers, and the most rounds. */
const DEPTHS = { focused: 2, broad: 3, comprehensive: 4 };

/** Scout → rounds of research → cross-check → conclusion → the case against. */
export const research: Strategy["work"] = async (run, turn) => {
  const team = new Team(run);
  const { board, related } = await storedFindings(run);
  team.tell("framing the question");
  const framing = await team.ask("research-scout", answers.framing, [
    run.assignment,
    board.items.length > 0 && material("Findings on record for this issue", shown(board.items)),
  ]);
  if (!framing) return team.giveUp("research-scout");
  for (const { entry, issue, stale } of related) {
    const isWanted = entry.kind === "finding" && framing.reuse.some((id) => id.includes(entry.id));
    if (isWanted) board.takeOver(entry, { from: issue, stale });
  }

  const { depth = "focused", agents = DEPTHS[depth] } = run.request.options;
  const state: Research = { framing, board, researchers: agents, rounds: 0, unanswered: [] };
  const keep = () => turn.keep(writeUp(run, state));
  if (!(await researchInRounds(team, state, { mostRounds: DEPTHS[depth], keep })))
    return team.giveUp("researcher");
  await crossCheck(team, board);
  await keep();
  await conclude(team, state);
  const written = writeUp(run, state);
  return state.conclusion
    ? team.finish(written, plural(board.items.length, "finding"))
    : { ...written, ...team.giveUp("research-writer") };
};

/** The issue's last research, even one that was cut short, and what other issues have to offer. */
async function storedFindings(run: Run): Promise<{ board: Board; related: Recalled[] }> {
  const memories = await readMemory(run.project.store);
  const discarded = new Set(memories.flatMap(({ entry, discarded }) => (discarded ? entry.id : [])));
  const last = run.history.findLast(({ own }) => own?.mode === "RESEARCH" && own.bot.knowledge);
  const board = new Board();
  const present = presentOf(run);
  for (const entry of last?.own?.bot.knowledge?.entries ?? []) {
    if (!discarded.has(entry.id)) board.takeOver(entry, { stale: await whyStale(entry, present) });
  }
  return { board, related: await relatedMemories(run, memories) };
}

async function conclude(team: Team, state: Research): Promise<void> {
  const { board, framing } = state;
  const brief = () => [
    team.work.assignment,
    material(`The question (${framing.decision ? "a" : "no"} decision is asked for)`, framing.question),
    material("Findings", shown(board.items)),
    board.discarded.length > 0 &&
      material(
        "Discarded",
        board.discarded.map(({ title, reason }) => ({ claim: title, reason })),
      ),
    state.unanswered.length > 0 && material("Not established", state.unanswered),
  ];
  const standing = () => JSON.stringify(board.items.map(({ entry }) => [entry.id, entry.confidence]));

  team.tell("drawing the conclusion");
  const draft = await team.ask("research-writer", answers.conclusion, brief());
  state.conclusion = draft;
  if (!draft) return;
  const drawnFrom = standing();
  team.tell("arguing against the conclusion");
  const objection = await team.askWithCitations(
    "research-contrarian",
    { schema: answers.objection, quotesOf },
    [...brief(), material("The conclusion", draft)],
  );
  state.objection = objection;
  await addClaims(team, board, objection?.findings ?? []);
  // Whatever the verdict rests on is key, even if its researcher did not think so.
  await crossCheck(team, board, draft.restsOn);
  if (objection?.holds !== false && standing() === drawnFrom) return;

  const revised = await team.ask("research-writer", answers.conclusion, [
    ...brief(),
    material("Your draft, from before the findings above were final", draft),
    objection && material("The objection to it", objection.argument),
  ]);
  state.conclusion = revised ?? draft;
  if (revised) await crossCheck(team, board, revised.restsOn);
}

function writeUp({ project, thread }: Run, state: Research): Remarks {
  const knowledge = {
    subject: project.redact(thread.title),
    verdict: state.conclusion?.verdict,
    entries: state.board.items.map(({ entry }) => entry),
    discarded: state.board.discarded.map(({ id, title, reason }) => ({ id, title, reason })),
    follow_ups: tidyFollowUps(state.conclusion?.recommendations ?? []),
  };
  return together([
    { report: researchReport(state), details: { knowledge } },
    countedCitations(citationsOf(state)),
  ]);
}
