import type { Phase } from "../records/schema.ts";
import { stopFor } from "./attempt.ts";
import { saveProvisionally } from "./record.ts";
import type { PhaseEnd, Run } from "./run.ts";
import { note } from "./run.ts";

// Only the slow phases are worth a save: that is where a process gets killed.
const SAVED_BEFORE: Phase[] = ["worker", "rebase", "verify", "review"];

/** Runs one phase, unless the attempt has been stopped, and tells those who watch. */
export async function inPhase(run: Run, phase: Phase, action: () => Promise<PhaseEnd>): Promise<void> {
  const { latest, log } = run;
  const { round, stop } = latest.attempt;
  if (stop) return;
  latest.attempt = latest.attempt.in(phase);
  if (run.subrun && !run.interruption()) await action();
  else if (!run.interruption()) {
    log.begin(phase, round);
    if (SAVED_BEFORE.includes(phase)) await saveProvisionally(run);
    const { ok, detail } = await action();
    log.end(phase, { round, ok, detail });
  }
  const interruption = run.interruption();
  if (interruption) note(run, "end", { stop: stopFor(interruption) });
}
