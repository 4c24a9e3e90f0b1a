import type { Mode } from "../config/modes.ts";
import { listComments } from "../github/issues.ts";
import { type LiveComment, liveCommentsIn } from "../github/live-comment.ts";
import { openPullOf } from "../github/pull-feedback.ts";
import type { Routing } from "./dispatch.ts";
import type { Written } from "./event.ts";
import { help, status, stopping, subjectOf } from "./replies.ts";
import { settle } from "./settle.ts";
import { stopRequests } from "./stop.ts";
import { parseTicket } from "./ticket.ts";

interface Question extends Routing {
  issue: number;
  trigger: Written;
  modes: Map<string, Mode>;
}

/** On the bot's pull request, these are its issue's and its own questions and reviews. */
async function requestsOn({ github, issue, trigger }: Question): Promise<LiveComment[]> {
  const places = [...new Set([issue, trigger.number])];
  const comments = await Promise.all(places.map((place) => listComments(github, place)));
  return liveCommentsIn(comments.flat()).filter(subjectOf);
}

/** The controls that the router answers itself, because they must not wait behind a run. */
export const answers: Record<string, (question: Question) => Promise<string>> = {
  help: async ({ modes }) => help(modes),

  async status(question) {
    await settle(question, await requestsOn(question));
    return status(await requestsOn(question), await openPullOf(question.github, question.issue));
  },

  async stop(question) {
    // A stop that is delivered late must leave alone what was asked after it.
    const earlier = (await requestsOn(question)).filter((live) => cameBefore(live, question.trigger));
    const count = await stopRequests(question.github, earlier);
    await settle(question, await requestsOn(question));
    return stopping(count);
  },
};

function cameBefore(live: LiveComment, { comment, at, inReview }: Written): boolean {
  // The ids of reviews and of their comments are of another series.
  if (inReview) return Date.parse(live.createdAt) <= Date.parse(at);
  const ticket = parseTicket(live.requestId);
  return (ticket?.source === "comment" ? ticket.comment : live.id) < comment;
}
