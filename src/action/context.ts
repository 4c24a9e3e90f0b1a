import type { Environment } from "../config/environment.ts";
import type { GitHub } from "../github/client.ts";
import type { Remote } from "../workspace/git.ts";
import type { Author } from "../workspace/repository.ts";

/** The job's log. Text is redacted, and no line of it can be read as a workflow command. */
export interface Log {
  info(text: string): void;
  warn(text: string): void;
  /** A line in a group that can be folded. The group ends at the first line that is not its own. */
  grouped(title: string, text: string): void;
}

/** All that a phase of the action knows about its job. */
export interface ActionContext {
  env: Environment;
  github: GitHub;
  token: string;
  /** Set unless the token is the workflow's own, whose account is known. */
  author?(): Promise<Author>;
  /** An input of `action.yml`, or "" if it was not given. */
  input(name: string): string;
  /** The event that started the workflow. */
  event: { name: string; payload: unknown };
  remote: Remote;
  /** `host/owner/repo` */
  slug: string;
  /** The repository's web page. */
  repositoryUrl: string;
  runId: number;
  runUrl: string;
  /** False when the workflow run is being run again. */
  isFirstTry: boolean;
  /** The folder that holds the running bundle. */
  bundleFolder: string;
  /** Aborted when the runner cancels the step. */
  signal: AbortSignal;
  log: Log;
  redact(text: string): string;
}
