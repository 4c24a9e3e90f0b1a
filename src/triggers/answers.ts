import type { Mode } from "../config/modes.ts";
import { listComments } from "../github/issues.ts";
import { liveCommentsIn } from "../github/live-comment.ts";
import { openPullOf } from "../github/pull-feedback.ts";
import { cancelRun } from "../github/workflow-runs.ts";
import type { Routing } from "./dispatch.ts";
import { help, status, stoppedInQueue, stopping, subjectOf } from "./replies.ts";
import { closeLiveComment, settle, withRuns } from "./settle.ts";
import { parseTicket } from "./ticket.ts";

interface Question extends Routing {
  issue: number;
  /** The id of the comment that asks. */
  comment: number;
  modes: Map<string, Mode>;
}

const requestsOn = async ({ github, issue }: Question) =>
  liveCommentsIn(await listComments(github, issue)).filter(subjectOf);

/** The controls that the router answers itself, because they must not wait behind a run. */
export const answers: Record<string, (question: Question) => Promise<string>> = {
  help: async ({ modes }) => help(modes),

  async status(question) {
    await settle(question, await requestsOn(question));
    return status(await requestsOn(question), await openPullOf(question.github, question.issue));
  },

  async stop(question) {
    const { github, comment } = question;
    // A stop that is delivered late must leave alone what was asked after it.
    const earlier = (await requestsOn(question)).filter((live) => {
      const ticket = parseTicket(live.requestId);
      return (ticket?.source === "comment" ? ticket.comment : live.id) < comment;
    });
    // Newest first, or ending one run would start the next.
    const open = (await withRuns(github, earlier)).reverse();
    for (const { live, runs } of open) {
      // A run that is cancelled in the queue runs no job, so nothing else would finish its comment.
      const waiting = live.state === "queued" && runs.every((run) => run.status !== "in_progress");
      if (waiting) await closeLiveComment(github, live, stoppedInQueue);
      for (const run of runs) if (run.status !== "completed") await cancelRun(github, run.id);
    }
    await settle(question, await requestsOn(question));
    return stopping(open.length);
  },
};
