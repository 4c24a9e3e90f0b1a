import type { Environment } from "../config/environment.ts";

/** The process as a command sees it. */
export interface Cli {
  env: Environment;
  cwd: string;
  /** The folder that dangeresque is installed in. */
  packageRoot: string;
  /** Writes a line to standard output. */
  print(text: string): void;
  /** Writes a line to standard error. */
  warn(text: string): void;
  /** Whether standard error is a terminal. */
  isTerminal: boolean;
  /** Sets the exit code. */
  exit(code: number): void;
}
