/** The repository's own settings, read from a place that no worker has written to. */
export interface ProjectFiles {
  /** The decoded text of a file, by its path from the repository root. */
  read(path: string): Promise<string | undefined>;
  /** The paths, from the repository root, of the files directly in a folder. */
  list(folder: string): Promise<string[]>;
}
