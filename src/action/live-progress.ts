import { setTimeout as sleep } from "node:timers/promises";
import { advance, type Progress, progressComment } from "../publish/progress.ts";
import type { RunEvent } from "../run/log.ts";
import { messageOf } from "../text/problem.ts";
import type { Job } from "./job.ts";

const COALESCE_MS = 15_000;
const LAST_EDIT_WAIT_MS = 1500;

/**
 * Shows a run's events in the log at once, and in the comment sparingly: GitHub allows a token 500 writes an
 * hour. The comment changes when a run or a round starts and when the worker ends, and a quick run skips the latter.
 */
export function liveProgress(job: Pick<Job, "say" | "log" | "runUrl">) {
  let progress: Progress | undefined;
  let edits = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;

  function edit() {
    timer = undefined;
    const body = progress && progressComment(progress, job.runUrl);
    if (!body) return;
    edits = edits
      .then(() => job.say("running", body))
      .catch((error) => job.log.warn(`The comment was not updated: ${messageOf(error)}`));
  }

  return {
    onEvent(event: RunEvent): void {
      const before = progress;
      progress = advance(before, event);
      if (event.type === "warning") job.log.warn(event.message);
      else if (event.type === "waiting") event.message && job.log.info(event.message);
      else job.log.info(describe(event));

      const workerEnded = event.type === "phase_finished" && event.phase === "worker";
      if (!before || (progress?.waiting && !before.waiting)) edit();
      else if (
        workerEnded ||
        (before.waiting && !progress?.waiting) ||
        event.type === "run_started" ||
        progress?.round !== before.round
      ) {
        timer ??= setTimeout(edit, COALESCE_MS);
      }
    },

    /** A slow API must not use up the seconds that a cancelled job has for its hand-off. */
    async close(): Promise<void> {
      clearTimeout(timer);
      await Promise.race([edits, sleep(LAST_EDIT_WAIT_MS, undefined, { ref: false })]);
    },
  };
}

function describe(event: Exclude<RunEvent, { type: "warning" | "waiting" }>): string {
  if (event.type === "progress") return event.message;
  if (event.type === "run_started") return `${event.name}: ${event.mode} with ${event.engine}`;
  const phase = event.round > 1 ? `${event.phase} (round ${event.round})` : event.phase;
  if (event.type === "phase_started") return `${phase} …`;
  return `${phase} ${event.ok ? "done" : "failed"}${event.detail && `: ${event.detail}`}`;
}
