import type { RunRecord } from "../../records/schema.ts";
import { inertWithin } from "../escape.ts";
import { code, paragraphs, type Section } from "../format.ts";

const MOST_CHARACTERS = 6000;

export const NO_CHANGE = "ℹ️ **No change needed**, in the worker's view.";

/** Whether one of the bot's comments leads with that. */
export const saysNoChange = (comment: string) => comment.split("\n", 1)[0]?.includes(NO_CHANGE) ?? false;

/** The worker's reason, if the run came to its end with one. */
export const noChangeIn = ({ result, bot }: RunRecord) => (result === "failure" ? undefined : bot.no_change);

export const whyNoChange: Section = (record) => {
  const reason = noChangeIn(record);
  return reason && inertWithin(reason, MOST_CHARACTERS).markdown;
};

export const advice: Section = ({ result, bot }) => {
  if (result === "failure") return undefined;
  const titled = (title: string, text: string | undefined) =>
    text && paragraphs(`**${title}, in the worker's words**`, inertWithin(text, MOST_CHARACTERS).markdown);
  return (
    paragraphs(titled("Options", bot.options), titled("Recommendation", bot.recommendation)) || undefined
  );
};

export const nextAfterNoChange: Section = (record) => {
  if (!noChangeIn(record)) return undefined;
  const { trigger, started_from: published } = record.bot;
  if (trigger.action === "fix")
    return "If you agree, nothing. Otherwise `/dangeresque fix <what it has missed>`.";
  const mode = trigger.mode && trigger.mode !== "INVESTIGATE" ? trigger.mode : "IMPLEMENT";
  const agree = published ? "nothing" : "close the issue";
  return `If you agree, ${agree}. Otherwise ${code(`/stage ${mode} <what it has missed>`)} asks for the change all the same.`;
};
