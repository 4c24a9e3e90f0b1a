import type { Phase } from "../records/schema.ts";

/** Progress, as the pipeline reports it to a comment or a terminal. */
export type RunEvent =
  | { type: "run_started"; mode: string; name: string; engine: string; phases: Phase[] }
  | { type: "phase_started"; phase: Phase; round: number }
  | { type: "phase_finished"; phase: Phase; round: number; ok: boolean; detail: string }
  | { type: "progress"; message: string }
  | { type: "warning"; message: string };
