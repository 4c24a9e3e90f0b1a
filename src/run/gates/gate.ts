import type { Phase } from "../../records/schema.ts";
import type { Attempt, Result, Step } from "../attempt.ts";
import type { PhaseEnd, Run, Work } from "../run.ts";

/** What a gate returns. `halts` keeps the later gates from running. */
export type Checked<Name extends Step> = Result<Name> & PhaseEnd & { halts?: boolean };

/** A check of the change. It reads the earlier results and returns its own. */
export interface Gate<Name extends Step & Phase> {
  name: Name;
  /** Why this run has no such gate, if it has none. */
  whySkipped(run: Run): string | undefined;
  /** Starts what it can do while the worker works. */
  begin?(work: Work): void;
  /** Its result from an earlier attempt or run, if that still holds. */
  recall?(run: Run, earlier: Attempt): Result<Name> | undefined;
  check(work: Work, earlier: Attempt): Promise<Checked<Name>>;
}

export const unlessCodeChanges = ({ mode }: Run) => (mode.changesCode ? undefined : `mode=${mode.name}`);
