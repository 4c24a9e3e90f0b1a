import type { Config } from "../config/schema.ts";
import type { ChangedFile } from "../records/gate-results.ts";
export interface TestChange {
  files: ChangedFile[];
  added: { path: string; line: number; text: string }[];
  config: Pick<Config, "verify">;
  isTest(path: string): boolean;
  /** The tests changed, and what the source does did not. */
  onlyTests: boolean;
  /** A file's text before and after the change, or undefined where it does not exist. */
  before(path: string): Promise<string | undefined>;
  after(path: string): Promise<string | undefined>;
}
