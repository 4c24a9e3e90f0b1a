import type { Phase } from "../../records/schema.ts";
import { readSummary } from "../../report/summary.ts";
import { type Attempt, hasNewCommit, type Step } from "../attempt.ts";
import { measure } from "../measure.ts";
import { inPhase } from "../phase.ts";
import type { Work } from "../run.ts";
import { note } from "../run.ts";
import type { Gate } from "./gate.ts";
import { rebaseGate } from "./rebase.ts";
import { reviewGate } from "./review.ts";
import { scopeGate } from "./scope.ts";
import { verifyGate } from "./verify.ts";

/** In the order in which they run. */
export const gates = [rebaseGate, scopeGate, verifyGate, reviewGate];

/** Takes the worker's commit through the gates, as far as it gets. */
export async function passGates(work: Work): Promise<void> {
  const { latest, mode } = work;
  const hasSummary = readSummary(latest.attempt.report ?? "") !== undefined;
  if (hasSummary && (hasNewCommit(latest.attempt.change) || !mode.changesCode)) {
    for (const gate of gates) if (!gate.whySkipped(work) && (await halts(work, gate))) break;
  }
  if (latest.attempt.stop) return;
  latest.attempt = latest.attempt.in(unfinishedPhase(latest.attempt, hasSummary));
}

/** These two can be taken up again without repeating what came before. */
function unfinishedPhase(attempt: Attempt, hasSummary: boolean): Phase | null {
  if (!hasSummary) return "worker";
  return attempt.of("review")?.verdict === "unknown" ? "review" : null;
}

/** Runs one gate, or recalls its result, and says whether it keeps the later ones from running. */
async function halts(work: Work, gate: Gate<Step & Phase>): Promise<boolean> {
  if (work.latest.attempt.stop) return true;
  const recalled = gate.recall?.(work, work.latest.attempt);
  if (recalled) {
    note(work, gate.name, recalled);
    return false;
  }
  let halted = false;
  await inPhase(work, gate.name, async () => {
    const { head } = work.change;
    const result = await gate.check(work, work.latest.attempt);
    note(work, gate.name, result);
    if (work.change.head !== head) await measure(work);
    halted = result.halts ?? false;
    return result;
  });
  return halted;
}
