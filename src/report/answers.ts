import { type FeedbackAnswer, feedbackAnswer } from "../records/schema.ts";
import type { Feedback } from "../records/thread.ts";
import { clip } from "../text/clip.ts";
import { reportSection } from "./outline.ts";

const BULLET = /^\s*[-*+]\s+`?([^\s`]+)`?\s+\(([\w -]{1,30})\)[\s—–:-]*(.*)$/;

const LONGEST_REASON = 1000;

/** The worker's answers to review feedback, from the bullets under `## Feedback`. */
export function writtenAnswers(report: string, feedback: Feedback[]): FeedbackAnswer[] {
  const answers = new Map<string, FeedbackAnswer>();
  for (const line of (reportSection(report, "Feedback") ?? "").split("\n")) {
    const [, id, outcome = "", reply] = BULLET.exec(line) ?? [];
    const { data } = feedbackAnswer.safeParse({
      id,
      outcome: outcome.trim().toLowerCase().replace(/[ -]/g, "_"),
      reply,
    });
    if (data && feedback.some((item) => item.id === data.id)) answers.set(data.id, data);
  }
  return [...answers.values()];
}

/** One answer for each review thread. "Fixed" is a claim, and stands only if the run changed something. */
export function readAnswers(
  { report, changed }: { report?: string; changed: boolean },
  feedback: Feedback[],
): FeedbackAnswer[] {
  const written = writtenAnswers(report ?? "", feedback);
  const whyNoChange = changed ? undefined : reportSection(report ?? "", "No change needed")?.trim();
  const unanswered = whyNoChange
    ? `The worker thinks that no change is needed: ${clip(whyNoChange, LONGEST_REASON)}`
    : "The worker did not answer this thread.";
  return feedback
    .filter(({ kind }) => kind === "thread")
    .map(({ id }) => {
      const answer = written.find((given) => given.id === id);
      if (!answer) return { id, outcome: "needs_human", reply: unanswered };
      if (!answer.outcome.startsWith("fixed") || changed) return answer;
      return {
        id,
        outcome: "needs_human",
        reply: `No file was changed, although the worker says: ${answer.reply}`,
      };
    });
}
