import type { ProposedRule } from "../records/knowledge.ts";
import type { StoredRun } from "../records/store.ts";
import { idOf, singleLine } from "./wording.ts";

/** The only files that `learn` may change. */
export const RULE_FILES: Record<ProposedRule["audience"], string> = {
  worker: ".dangeresque/AFK_WORKER_RULES.local.md",
  reviewer: ".dangeresque/review-prompt.local.md",
};

const MOST_RULES = 8;
const LONGEST_RULE = 400;
// What could hide part of a rule from the person who reads the pull request, or reach beyond its own line.
const HIDDEN = /[\p{C}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}]|<!--|-->|```|~~~/u;
const MARKUP = /<[a-z/!?]|\]\(|\]:|&#?\w+;/i;

function isPlain(rule: string): boolean {
  const outsideCode = rule.replace(/(?<![`\\])`[^`]+`(?!`)/g, "");
  return rule !== "" && rule.length <= LONGEST_RULE && !HIDDEN.test(rule) && !MARKUP.test(outsideCode);
}

/** The rules that are one visible line each and that `present`, the files' text by audience, lacks. */
export function acceptableRules(
  proposed: ProposedRule[],
  present: Partial<Record<ProposedRule["audience"], string>>,
): ProposedRule[] {
  const known = new Set(
    Object.entries(present).flatMap(([audience, text = ""]) =>
      text.split("\n").map((line) => audience + idOf(line.replace(/^\s*[*+-]\s/, ""))),
    ),
  );
  const isNew = ({ audience, rule }: ProposedRule) =>
    !known.has(audience + idOf(rule)) && known.add(audience + idOf(rule));
  return proposed
    .map((each) => ({ ...each, rule: each.rule.trim(), because: singleLine(each.because) }))
    .filter((each) => isPlain(each.rule) && isNew(each))
    .slice(0, MOST_RULES);
}

/** A rules file with more bullets at its end. */
export function withRules(text: string, rules: ProposedRule[]): string {
  const kept = text.trimEnd();
  const endsInList = kept.startsWith("- ", kept.lastIndexOf("\n") + 1);
  const gap = kept === "" ? "" : endsInList ? "\n" : "\n\n";
  return kept + gap + rules.map(({ rule }) => `- ${rule}\n`).join("");
}

/** What the bot's reviewers held against an issue's attempts, oldest first. */
export function rejectionsIn(history: StoredRun[]): string[] {
  const said = history.flatMap(({ own }) => {
    if (!own) return [];
    const { rejections = [], findings, reviews } = own.bot;
    const raised = [...rejections, ...(own.reviewer_verdict === "reject" ? findings : [])];
    return [
      ...raised.map(({ path, title, detail }) => `${path ? `${path}: ` : ""}${title} — ${detail}`),
      ...reviews.filter(({ verdict }) => verdict === "reject").map(({ summary }) => summary),
    ];
  });
  return [...new Set(said.map((text) => singleLine(text, 1500)))].slice(-50);
}
