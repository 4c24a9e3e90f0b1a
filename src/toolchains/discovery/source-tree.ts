/** The repository as discovery sees it. Paths are from its root, which is ".". */
export interface SourceTree {
  paths: string[];
  has(path: string): boolean;
  hasFolder(path: string): boolean;
  /** Empty for a file that is not there. */
  text(path: string): Promise<string>;
  mayRun(path: string): boolean;
}
