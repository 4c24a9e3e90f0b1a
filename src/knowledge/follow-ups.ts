import type { FollowUp } from "../records/knowledge.ts";
import type { StoredRun } from "../records/store.ts";
import { Problem } from "../text/problem.ts";
import { idOf } from "./wording.ts";

export interface Proposal extends FollowUp {
  /** What a maintainer types to choose it. Later runs only add numbers, so a preview stays true. */
  number: number;
  id: string;
  mode: string;
  notedAt: string;
}

/** The follow-ups of an issue's runs, oldest first. One that is noted again keeps its first wording. */
export function proposalsIn(history: StoredRun[]): Proposal[] {
  const proposals = new Map<string, Proposal>();
  for (const { own } of history) {
    for (const followUp of own?.bot.knowledge?.follow_ups ?? []) {
      const id = idOf(followUp.title);
      if (!own || proposals.has(id)) continue;
      proposals.set(id, {
        ...followUp,
        id,
        number: proposals.size + 1,
        mode: own.mode,
        notedAt: own.started_at,
      });
    }
  }
  return [...proposals.values()];
}

/** What follows `/dangeresque issues`. Only its line counts. No numbers means all. */
export function readChoice(guidance: string, count: number): { create: boolean; numbers: number[] } {
  const typed =
    guidance
      .trim()
      .split(/[\r\n]/)[0]
      ?.toLowerCase() ?? "";
  const [verb, ...rest] = typed.split(/[\s,;[\]()`#.:!]+|\band\b/).filter(Boolean);
  if (verb === undefined || (verb === "preview" && rest.length === 0)) return { create: false, numbers: [] };
  if (verb !== "create") throw refusal(`"${verb.slice(0, 40)}" is not something that \`issues\` does.`);
  const numbers = (rest.join() === "all" ? [] : rest).flatMap((word) => {
    const [, first, last = first] = /^(\d{1,4})(?:\p{Pd}(\d{1,4}))?$/u.exec(word) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (from >= 1 && from <= to && to <= count)
      return Array.from({ length: to - from + 1 }, (_, i) => from + i);
    throw refusal(
      `There is no follow-up "${word.slice(0, 40)}": they are numbered 1 to ${count}. Nothing was filed.`,
    );
  });
  return { create: true, numbers: [...new Set(numbers)] };
}

function refusal(message: string): Problem {
  const suggestion =
    "`/dangeresque issues` previews them, and `/dangeresque issues create 1 3` files the first and third.";
  return new Problem({ type: "usage", message, suggestion });
}
