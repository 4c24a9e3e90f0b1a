import type { Handoff } from "../../publish/handoff.ts";
import type { Request } from "../../records/request.ts";
import type { ProblemDetails } from "../../text/problem.ts";
import type { Job, JobProject } from "../job.ts";

/** A job whose request GitHub's own data has confirmed. */
export interface ClaimedJob extends Job {
  project: JobProject;
  request: Request;
}

export type WorkResult = Partial<Omit<Handoff, "version" | "issue" | "ticket" | "runner">>;

export interface Ending {
  comment: string;
  /** Markdown for the job summary, below the comment. */
  reports?: string[];
  /** The pull request that this request opened. */
  opened?: number;
  /** Fails the job. */
  fault?: ProblemDetails;
  /** Whether a re-run of the job could get further. */
  repeatable?: boolean;
}

/** What one kind of request does in each job. A `Problem` that either half throws becomes the FAIL comment. */
export interface Handler {
  /** On the runner, with a token that cannot write code. Undefined if it has written the final comment itself. */
  work(job: ClaimedJob): Promise<WorkResult | undefined>;
  /** With write access. The hand-off is well formed, but anything on the runner could have written it. */
  publish?(job: ClaimedJob, handoff: Handoff & { bundle?: string }): Promise<Ending>;
}
