import type { PassFailure } from "../engines/engine.ts";
import type {
  ChangedFile,
  CommandResult,
  Finding,
  GuardHit,
  Proof,
  ReviewerAnswer,
  ScopeEntry,
  ScopeReport,
  Verdict,
  WeakenedTest,
} from "../records/gate-results.ts";
import type { Phase, RunRecord } from "../records/schema.ts";
import type { ProblemDetails } from "../text/problem.ts";

/** Something that the worker has to put right. */
export interface Complaint {
  kind: "report" | "scope" | "verify" | "review" | "conflict";
  /** One line, the same whenever the fault is. */
  title: string;
  evidence: string;
}

export interface Ending {
  category: string;
  problem: ProblemDetails;
}

export const ending = (category: string, message: string, suggestion: string): Ending => ({
  category,
  problem: { type: category, message, suggestion },
});

/** What is known of one attempt. The phases fill it in as they go, so an interrupted run can still be recorded. */
export interface Attempt {
  round: number;
  /** The phase under way, or the one that was cut short. Null once the attempt has come to an end by itself. */
  phase: Phase | null;
  /** What ended the attempt before its gates could. */
  stop?: Ending;
  report?: string;
  workerExitCode: number;
  base?: string;
  head?: string;
  tree?: string;
  files: ChangedFile[];
  droppedEdits: string[];
  conflicts: string[];
  declaration: ScopeEntry[];
  scope: ScopeReport;
  protectedChanges: string[];
  /** Changed paths that a plan's step does not own. */
  trespass: string[];
  guardHits: GuardHit[];
  weakened: WeakenedTest[];
  verification: CommandResult[];
  verifySkipped?: string;
  failsOnBase: Record<string, boolean>;
  proofs: Proof[];
  review?: { verdict: Verdict; reviews: ReviewerAnswer[]; findings: Finding[]; failure?: PassFailure };
  reviewSkipped?: string;
  /** What keeps the result below `success`, whatever the gates say. */
  reservations: Ending[];
  /** Measured lines for the SUMMARY. */
  summaryLines: string[];
  /** What a kind of work, such as a plan, adds to the record. */
  details: Partial<RunRecord["bot"]>;
  /** Set when another round would not help. */
  stalled?: boolean;
}

export function newAttempt(round: number, phase: Phase): Attempt {
  return {
    round,
    phase,
    workerExitCode: 0,
    files: [],
    droppedEdits: [],
    conflicts: [],
    declaration: [],
    scope: { in_scope: [], extended: [], outside: [] },
    protectedChanges: [],
    trespass: [],
    guardHits: [],
    weakened: [],
    verification: [],
    failsOnBase: {},
    proofs: [],
    reservations: [],
    summaryLines: [],
    details: {},
  };
}

/** The stop that a failed worker pass, or an interruption, amounts to. */
export function stopFor({ kind, message, suggestion }: PassFailure): Ending {
  const category = kind === "failed" || kind === "rate_limited" ? "worker_nonzero_exit" : kind;
  return { category, problem: { type: kind, message, suggestion } };
}
