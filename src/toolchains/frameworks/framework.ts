import type { ResultFormat } from "../../config/schema.ts";

/** What we know of one test framework, or of a build tool that runs tests. */
export interface Framework {
  name: string;
  /** Unset: it is not recognised in a command, so only its settings are known. */
  command?: FrameworkCommand;
  /** Files that decide what a command with the word `program` runs, although it does not name them. */
  settings?: { program: string; files: string[] };
  /** Untracked folders that may stay from one trial to the next, if the command has the word `program`. */
  keeps?: { program: string; folders: string[] };
}

export interface FrameworkCommand {
  /** Matches a step that starts the framework, up to where its own arguments begin. */
  starts: RegExp;
  /** How it gives results test by test. `report` is a path, from where it starts, that git ignores. */
  reporting(report: string): Reporting;
  /** Unset: it always runs all its tests. */
  selection?: Selection;
}

export interface Reporting {
  /** What has to be added to the command. */
  flags?: string;
  /** The words that the flags must follow. Unset: they go at the end. */
  flagsFollow?: string;
  /** The format of its output, or a glob for its reports from where it starts. */
  results: { format: ResultFormat } | { reports: string };
}

/** How it is told to run only some test files. */
export interface Selection {
  /** The files that it can be given. */
  takes: RegExp;
  /** Its arguments for those files. Unset: the paths. */
  argumentsFor?(files: string[]): string[];
  /** Its flags that take no value. The word after any other flag is kept, as that flag's value. */
  switches?: RegExp;
  /** Its other arguments do not name tests, so the files do not replace them. */
  keepsOperands?: boolean;
}

/** Matches these words as whole words of a step, also at the end of a path: `jest` in `node_modules/.bin/jest -i`. */
export function program(words: RegExp): RegExp {
  return new RegExp(`(?:^|[\\s/])(?:${words.source})(?=\\s|$)`);
}
