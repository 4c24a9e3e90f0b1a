import type { FeedbackAnswer } from "../../records/schema.ts";
import { bullets, type Section, words } from "../format.ts";

export const answerWords: Record<FeedbackAnswer["outcome"], string> = {
  fixed: "Fixed",
  fixed_differently: "Fixed differently",
  replied: "Replied",
  not_addressing: "Not addressing",
  needs_human: "Needs a person",
};

export const answers: Section = ({ bot, result }) => {
  // A failed run's fixes reached no pull request.
  if (bot.answers.length === 0 || result === "failure") return undefined;
  const lines = bot.answers.map((answer) => `${answerWords[answer.outcome]}: ${words(answer.reply, 300)}`);
  return `**Feedback**\n${bullets(lines)}`;
};
