import type { Environment } from "../config/environment.ts";

/** The process as a command sees it. */
export interface Cli {
  env: Environment;
  cwd: string;
  /** The folder that dangeresque is installed in. */
  packageRoot: string;
  /** Probot is not bundled, and only a module can import it. */
  loadProbot(): Promise<typeof import("probot")>;
  /** Saves what has been compiled so far, for later starts. */
  keepCompiledCode(): void;
  /** Writes a line to standard output. */
  print(text: string): void;
  /** Writes a line to standard error. */
  warn(text: string): void;
  /** Whether standard error is a terminal. */
  isTerminal: boolean;
  /** Sets the exit code. */
  exit(code: number): void;
}
