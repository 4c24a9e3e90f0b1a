import type { ProposedRule } from "../../records/knowledge.ts";
import { bullets, type Section, words } from "../format.ts";

export const describeRules = (rules: ProposedRule[]) =>
  bullets(
    rules.map(({ audience, rule, because }) => `For the ${audience}: **${words(rule)}** ${words(because)}`),
  );

export const proposedRules: Section = ({ bot }) => describeRules(bot.proposed_rules ?? []) || undefined;

export const nextForKnowledge: Section = ({ mode, result, bot }) => {
  if (bot.trigger.action === "learn") {
    if (result === "failure") return "`/dangeresque learn` tries again.";
    return bot.proposed_rules?.length
      ? "Edit and merge the pull request. Until then no run is told these rules."
      : "Nothing: this issue's reviews gave no new rule.";
  }
  if (mode !== "RESEARCH" || result === "failure") return undefined;
  return "`/stage RESEARCH <guidance>` goes deeper, and `/dangeresque issues` previews any recommendations as issues.";
};
