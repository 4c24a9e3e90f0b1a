import type { RunRecord } from "../records/schema.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { messageOf } from "../text/problem.ts";

/** A run as it is published. With `reports: runner` it has no report. */
export interface PublishedRun {
  record: RunRecord;
  report?: string;
}

/** What became of a run's work on GitHub. */
export interface Publication {
  repositoryUrl?: string;
  /** The branch, if it holds the work. */
  branch?: { name: string; compareUrl: string };
  /** The wip branch, if it holds the work. */
  wip?: { name: string; compareUrl: string };
  /** Set if the work had to be put on a newer base: the commit that holds it there, which no gate has seen. */
  replayed?: string;
  /** The commit that holds the work on GitHub. Signing gives it another id than the record's. */
  commit?: string;
  pull?: { number: number; url: string; draft: boolean; opened: boolean };
  /** Why the work got less far than the run had earned. */
  obstacle?: ProblemDetails;
  /** Lesser things that went wrong, as plain text. */
  notes: string[];
  /** The address of each report that the repository keeps, by run id. */
  reportUrls: Map<string, string>;
}

/** What is not needed to deliver the work must not keep it from being delivered, so its failure is only noted. */
export const attempting = (publication: Publication) => (what: string, step: () => Promise<void>) =>
  step().catch((error) => void publication.notes.push(`${what}: ${messageOf(error)}`));
