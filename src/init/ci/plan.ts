import type { Config } from "../../config/schema.ts";
import type { Purpose } from "../../toolchains/discovery/purpose.ts";

export type Variables = Record<string, string>;
export type Container = Config["containers"][number];

/** Something that CI does and a checkout will not. */
export interface Omission {
  /** `ci.yml, job test` */
  place: string;
  what: string;
  /** Follows `what` in a sentence: "needs root". */
  why: string;
}

/** One command of a job, ready to run in a checkout. */
export interface Task {
  text: string;
  /** From the root, which is ".". */
  folder: string;
  env: Variables;
  purpose: Purpose;
  ecosystem: string | undefined;
  /** CI goes on when it fails. */
  mayFail: boolean;
}

/** What one job comes to in a checkout. */
export interface Plan {
  place: string;
  tasks: Task[];
  /** The tests that it runs and we cannot. */
  lostTests: Pick<Task, "folder" | "ecosystem">[];
  toolchains: Record<string, string>;
  env: Variables;
  containers: Container[];
  omissions: Omission[];
}
