import { messageOf } from "../text/problem.ts";
import type { Project } from "./open.ts";
/** The base branch's tip as it moves during a run. */
export class MovingBase {
  /** The newest tip that is known, which the change may have failed to move onto. */
  known: string;
  private readonly fetchTip: () => Promise<string>;
  private fetching: Promise<string> | undefined;

  constructor(project: Project, known: string, warn: (message: string) => void) {
    this.known = known;
    // Work that has been paid for matters more than the very latest base.
    this.fetchTip = () =>
      project.latestBase().catch((error) => {
        warn(`The base could not be fetched again, so the gates ran on an earlier one. ${messageOf(error)}`);
        return this.known;
      });
  }

  /** Begins the fetch that `latest` will wait for. */
  prefetch(): void {
    this.fetching = this.fetchTip();
  }

  async latest(): Promise<string> {
    this.known = await (this.fetching ?? this.fetchTip());
    this.fetching = undefined;
    return this.known;
  }
}
