import type { Phase } from "../records/schema.ts";
import type { RunEvent } from "../run/log.ts";
import { tag } from "./comment.ts";
import { paragraphs, words } from "./format.ts";

export interface Progress {
  mode: string;
  engine: string;
  round: number;
  waiting?: boolean;
  phases: Phase[];
  finished: Partial<Record<Phase, { ok: boolean; detail: string }>>;
}

export function advance(progress: Progress | undefined, event: RunEvent): Progress | undefined {
  if (event.type === "run_started") {
    return { mode: event.mode, engine: event.engine, round: 1, phases: event.phases, finished: {} };
  }
  if (!progress) return undefined;
  // One line stands for all the tries, until the phase ends, since each edit of the comment costs a write.
  if (event.type === "waiting") return { ...progress, waiting: true };
  if (event.type === "phase_started" && event.round > progress.round) {
    return { ...progress, round: event.round, finished: { setup: progress.finished.setup } };
  }
  if (event.type === "phase_finished") {
    return { ...progress, waiting: false, finished: { ...progress.finished, [event.phase]: event } };
  }
  return progress;
}

export function progressComment(progress: Progress, runUrl: string): string {
  const checklist = progress.phases.map((phase) => {
    const end = progress.finished[phase];
    return end ? `- [x] ${phase}${end.ok ? "" : " (failed)"}` : `- [ ] ${phase}`;
  });
  const round = progress.round > 1 ? `, round ${progress.round}` : "";
  return paragraphs(
    `${tag(progress.mode)} ⏳ **Running** with ${words(progress.engine, 60)}${round}.`,
    progress.waiting &&
      "The model's provider is overloaded or out of reach, so the run is waiting for it and trying again. The work so far is kept.",
    checklist.join("\n"),
    `The [log](${runUrl}) shows each phase as it happens. \`/dangeresque stop\` ends the run and keeps its work.`,
  );
}
