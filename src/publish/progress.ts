import type { Phase } from "../records/schema.ts";
import type { RunEvent } from "../run/log.ts";
import { tag } from "./comment.ts";
import { code, duration, paragraphs, words } from "./format.ts";

export interface Progress {
  mode: string;
  engine: string;
  round: number;
  startedAt: number;
  waiting?: boolean;
  phases: Phase[];
  current?: { phase: Phase; since: number; lastStep?: { text: string; at: number } };
  finished: Partial<Record<Phase, { ok: boolean; ms: number }>>;
}

const DOING: Record<Phase, string> = {
  setup: "running the setup commands",
  worker: "the engine is at work",
  rebase: "putting the change on the latest base",
  scope: "checking the changed files",
  verify: "running the verify commands",
  review: "the reviewers are reading",
};

export function advance(progress: Progress | undefined, event: RunEvent, now: number): Progress | undefined {
  if (event.type === "run_started") {
    const { mode, engine, phases } = event;
    return { mode, engine, round: 1, startedAt: now, phases, finished: {} };
  }
  if (!progress) return undefined;
  const { current } = progress;
  switch (event.type) {
    // One line stands for all the tries, until the phase ends, since each edit of the comment costs a write.
    case "waiting":
      return { ...progress, waiting: true };
    case "step":
      return { ...progress, current: current && { ...current, lastStep: { text: event.text, at: now } } };
    case "phase_started": {
      const isNewRound = event.round > progress.round;
      const finished = isNewRound ? { setup: progress.finished.setup } : progress.finished;
      const round = Math.max(event.round, progress.round);
      return { ...progress, round, finished, current: { phase: event.phase, since: now } };
    }
    case "phase_finished": {
      const end = { ok: event.ok, ms: now - (current?.since ?? now) };
      return {
        ...progress,
        waiting: false,
        current: undefined,
        finished: { ...progress.finished, [event.phase]: end },
      };
    }
    default:
      return progress;
  }
}

function checklistLine({ finished, current }: Progress, phase: Phase, now: number): string {
  if (current?.phase === phase)
    return `- [ ] ${phase}: ${DOING[phase]}, for ${duration(now - current.since)}`;
  const end = finished[phase];
  return end ? `- [x] ${phase} (${end.ok ? "" : "failed, "}${duration(end.ms)})` : `- [ ] ${phase}`;
}

/** Such as `14:05 UTC`. */
const timeOfDay = (time: number) => `${new Date(time).toISOString().slice(11, 16)} UTC`;

export function progressComment(
  progress: Progress,
  { runUrl, now }: { runUrl: string; now: number },
): string {
  const round = progress.round > 1 ? `, round ${progress.round}` : "";
  const step = progress.current?.lastStep;
  return paragraphs(
    `${tag(progress.mode)} ⏳ **Running** with ${words(progress.engine, 60)}${round}, for ${duration(now - progress.startedAt)} as of ${timeOfDay(now)}.`,
    progress.waiting &&
      "The model's provider is overloaded or out of reach, so the run is waiting for it and trying again. The work so far is kept.",
    progress.phases.map((phase) => checklistLine(progress, phase, now)).join("\n"),
    step && `The last step, ${duration(now - step.at)} earlier: ${code(step.text.trim())}`,
    `The [log](${runUrl}) follows the run as it happens. \`/dangeresque stop\` ends the run and keeps its work.`,
  );
}
