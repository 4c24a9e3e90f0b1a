import { globMatcher } from "../../text/globs.ts";

/** A folder of the repository. Names are relative to it. */
export interface Folder {
  /** From the repository's root, which is "". */
  path: string;
  /** Every file in it and below it. */
  files: string[];
  has(name: string): boolean;
  /** Empty for a file that is not there. */
  text(name: string): Promise<string>;
  /** The text of the file of this name in the folder, or else in the closest one above it. */
  nearest(name: string): Promise<string>;
  /** The command that starts a script of this folder. */
  script(name: string): string;
}

/** Whether a workspace's patterns, of which those with `!` exclude, take in the folder at `path`. */
export function isMember(path: string, workspace: Folder, patterns: string[]): boolean {
  const inWorkspace = workspace.path ? path.slice(workspace.path.length + 1) : path;
  // A glob also matches all that is below it. With a mark after both, `libs/*` leaves `libs/a/b` out.
  const marked = (text: string) => `${text}/#`;
  const matches = (globs: string[]) => globMatcher(globs.map(marked))(marked(inWorkspace));
  const excluded = patterns.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1));
  return matches(patterns) && !matches(excluded);
}
