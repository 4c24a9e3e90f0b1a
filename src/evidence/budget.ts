import type { Config } from "../config/schema.ts";
import type { Comparison } from "./comparison.ts";

const LEAST_FOR_PROOF_MS = 30_000;

/**
 * The time that hunks and planted faults share. All trials together get `trialSeconds` and half a suite run. These get
 * what the comparison has left of that, and at least half of `trialSeconds`.
 */
export class Budget {
  readonly totalMs: number;
  private readonly forProofMs: number;
  private readonly start = Date.now();

  constructor({ trialSeconds }: Config["verify"], comparisons: Comparison[]) {
    const suiteMs = comparisons.reduce((sum, { onChange }) => sum + onChange.result.duration_ms, 0);
    const spentMs = comparisons.reduce((sum, { trials }) => sum + trials.spentMs, 0);
    const ownMs = 1000 * trialSeconds;
    this.totalMs = Math.max(ownMs / 2, ownMs + suiteMs / 2 - spentMs);
    this.forProofMs = Math.max(LEAST_FOR_PROOF_MS, LEAST_FOR_PROOF_MS / 2 + suiteMs / 2, this.totalMs);
  }

  /** Whether a trial of this length would end in time. */
  fits(ms: number): boolean {
    return Date.now() - this.start + ms <= this.totalMs;
  }

  /** A trial on which the result depends may start later, and however long it takes. */
  allowsProof(): boolean {
    return Date.now() - this.start <= this.forProofMs;
  }
}
