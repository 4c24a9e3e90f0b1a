import type { Phase } from "../../records/schema.ts";
import type { Attempt, Result, Step } from "../attempt.ts";
import type { PhaseEnd, Run, Work } from "../run.ts";
/** A check of the change. It reads the earlier results and returns its own. */
export interface Gate<Name extends Step & Phase> {
  name: Name;
  /** Why this run has no such gate, if it has none. */
  whySkipped(run: Run): string | undefined;
  /** Its result from the run that this one goes on from, if that still holds. */
  recall?(run: Run, earlier: Attempt): Result<Name> | undefined;
  /** `halts` keeps the later gates from running. */
  check(work: Work, earlier: Attempt): Promise<Result<Name> & PhaseEnd & { halts?: boolean }>;
}

export const unlessCodeChanges = ({ mode }: Run) => (mode.changesCode ? undefined : `mode=${mode.name}`);
