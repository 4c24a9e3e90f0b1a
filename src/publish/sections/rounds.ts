import { type Section, words } from "../format.ts";

export const rounds: Section = ({ bot }) => {
  if (bot.rounds.length < 2) return undefined;
  const lines = bot.rounds
    .slice(0, 20)
    .map(({ round, outcome }) => `- Round ${round}: ${words(outcome, 300)}`);
  return ["**Rounds**", ...lines].join("\n");
};
