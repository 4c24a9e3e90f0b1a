import { posix } from "node:path";
import type { ProjectFiles } from "../config/project-files.ts";
import { decodeText } from "../text/decode.ts";
import type { Git } from "./git.ts";

const MAX_FILE_BYTES = 8 * 1024 * 1024;

/** A file's text in a commit. Symbolic links are followed inside the commit and never out of it. */
export async function readAt(git: Git, commit: string, path: string): Promise<string | undefined> {
  if (/[\r\n]/.test(path)) return undefined;
  const { stdout } = await git.attempt(["cat-file", "--batch", "--follow-symlinks"], {
    input: `${commit}:${path}\n`,
    maxBytes: MAX_FILE_BYTES,
  });
  const start = stdout.indexOf("\n") + 1;
  const size = /^[0-9a-f]+ blob (\d+)\n$/.exec(stdout.subarray(0, start).toString())?.[1];
  return size === undefined ? undefined : decodeText(stdout.subarray(start, start + Number(size)));
}

/** A commit's files. One listing of its top level answers most questions, which are about files it lacks. */
export function filesAt(git: Git, commit: string): ProjectFiles {
  const listings = new Map<string, Promise<string[][]>>();
  function entriesOf(folder: string): Promise<string[][]> {
    const known =
      listings.get(folder) ??
      git.attempt(["ls-tree", "-z", "--full-tree", `${commit}:${folder}`]).then(({ stdout }) =>
        stdout
          .toString()
          .split("\0")
          .filter(Boolean)
          .map((line) => [line.split(" ")[1] ?? "", line.slice(line.indexOf("\t") + 1)]),
      );
    listings.set(folder, known);
    return known;
  }
  async function mayExist(path: string): Promise<boolean> {
    const [top, next] = path.split("/");
    const kind = (await entriesOf("")).find(([, name]) => name === top)?.[0];
    if (kind !== "tree" || !top || !next) return kind !== undefined;
    return (await entriesOf(top)).some(([, name]) => name === next);
  }
  const tidy = (path: string) => posix.normalize(path).replace(/\/$/, "");

  return {
    read: async (path) => ((await mayExist(tidy(path))) ? readAt(git, commit, tidy(path)) : undefined),
    async list(path) {
      const folder = tidy(path);
      const entries = (await mayExist(folder)) ? await entriesOf(folder) : [];
      return entries.filter(([kind]) => kind === "blob").map(([, name]) => `${folder}/${name}`);
    },
  };
}

/** The size in bytes of every file in a commit, by path. */
export async function sizesAt(git: Git, commit: string): Promise<Map<string, number>> {
  const entries = (await git.run(["ls-tree", "-r", "-l", "-z", "--full-tree", commit]))
    .split("\0")
    .filter(Boolean);
  return new Map(
    entries.map((entry) => {
      const tab = entry.indexOf("\t");
      return [entry.slice(tab + 1), Number(entry.slice(0, tab).split(" ").at(-1)) || 0];
    }),
  );
}
