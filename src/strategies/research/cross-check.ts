import { placeOf } from "../../knowledge/citations/checker.ts";
import { withCitations } from "../../knowledge/memory/entry.ts";
import type { Citation } from "../../records/gate-results.ts";
import { plural } from "../../text/plural.ts";
import { checkerOf, verifyCitations } from "../citations.ts";
import { allFinished } from "../subrun.ts";
import { crossChecks } from "./answers.ts";
import type { Board, Item } from "./board.ts";
import { material, type Team } from "./team.ts";

const CLAIMS_IN_A_PASS = 4;

interface Case {
  item: Item;
  /** Its citations as they stand now, and those of them that were seen. */
  citations: Citation[];
  seen: Citation[];
}

/** Has each key, stale or correcting claim judged by a pass that knows only the claim and its sources. */
export async function crossCheck(team: Team, board: Board, alsoKey: string[] = []): Promise<void> {
  const named = new Set(alsoKey.map((id) => board.get(id)));
  const due = board.items.filter((item) => {
    const isKey = item.entry.severity === "high" || item.replaces || named.has(item);
    return !item.doubt && (item.stale || (isKey && !item.entry.cross_checked));
  });
  const cases: Case[] = [];
  for (const item of due) {
    const { citations, gone } = await lookAgain(team, item);
    const seen = citations.filter(({ origin }) => origin);
    if (seen.length > 0) cases.push({ item, citations, seen });
    else if (gone) board.discard(item, "Its sources no longer hold the words that it quoted.");
  }
  if (cases.length > 0) team.tell(`checking the sources of ${plural(cases.length, "claim")}`);
  const batches = Array.from({ length: Math.ceil(cases.length / CLAIMS_IN_A_PASS) }, (_, index) =>
    cases.slice(index * CLAIMS_IN_A_PASS, (index + 1) * CLAIMS_IN_A_PASS),
  );
  await allFinished(batches.map((batch) => judge(team, board, batch)));
  board.applyCorrections();
}

/** A quote that was once there and is no longer is stale: nobody made it up. */
async function lookAgain({ work }: Team, { entry }: Item): Promise<{ citations: Citation[]; gone: boolean }> {
  const before = entry.evidence ?? [];
  const once = before.filter(({ origin }) => origin);
  const now = await verifyCitations(work, once);
  const updated = now.map(
    (each): Citation =>
      each.status === "failed" ? { ...each, status: "stale", note: "it is no longer there" } : each,
  );
  return {
    citations: [...updated, ...before.filter(({ origin }) => !origin)],
    gone: now.length > 0 && now.every(({ status }) => status === "failed"),
  };
}

async function judge(team: Team, board: Board, cases: Case[]): Promise<void> {
  const checker = checkerOf(team.work);
  const claims = cases.map(({ item: { entry }, seen }) =>
    material(`Claim ${entry.id}`, {
      claim: entry.title,
      sources: seen.map((citation, index) => ({
        number: index + 1,
        source: placeOf(citation),
        quote: citation.quote,
        surroundings: checker.contextOf(citation),
      })),
    }),
  );
  const answer = await team.ask("research-checker", crossChecks, claims);
  for (const { item, citations, seen } of cases) {
    const check = answer?.checks.find(({ id }) => board.get(id) === item);
    if (check?.outcome === "contradicted")
      board.discard(item, `Its own sources contradict it: ${check.reason}`);
    if (!check || check.outcome === "contradicted") continue;
    const idle = seen.filter((_, index) => check.outcome === "unsupported" || check.idle.includes(index + 1));
    const counted = citations.map((each) =>
      idle.includes(each) ? { ...each, origin: undefined, note: "it does not support the claim" } : each,
    );
    const holds = idle.length < seen.length;
    item.entry = {
      ...withCitations(item.entry, counted),
      cross_checked: holds,
      last_verified: new Date().toISOString(),
    };
    item.doubt = holds ? undefined : check.reason || "no reason was given";
    item.stale = undefined;
  }
}
