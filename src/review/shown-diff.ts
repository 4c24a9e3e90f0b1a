import type { ChangedFile } from "../records/gate-results.ts";
import { isLockfile } from "../toolchains/ecosystems/index.ts";
import { languageOf } from "../toolchains/languages/index.ts";
import { testMatcher } from "../toolchains/roles/names.ts";
import { type FilePatch, writePatch } from "../workspace/diff.ts";
import { generatedFiles } from "../workspace/generated.ts";
import type { Git } from "../workspace/git.ts";

/** As much of a diff as a prompt holds, and what it lacks. */
export interface ShownDiff {
  text: string;
  /** The file that holds the whole diff. */
  path: string;
  /** Lockfiles, and the files that the base marks as generated or vendored. They are never shown. */
  generated: string[];
  /** Written files that are shown only in part, or not at all. */
  unshown: string[];
}

interface Wanted {
  /** The commit of the base branch, whose marks count. */
  base: string;
  from: string;
  to: string;
  testPaths?: string[];
  /** Where to write the whole diff. */
  path: string;
  /** How many characters may be shown. */
  room?: number;
}

const PROMPT_CHARACTERS = 200_000;

/** Shows source first, then tests, then the other written files, such as docs and data. */
export async function showDiff(git: Git, wanted: Wanted): Promise<ShownDiff> {
  const { base, path, room = PROMPT_CHARACTERS } = wanted;
  const patches = await writePatch(git, wanted, { path, keep: room });
  const files = patches.map(({ file }) => file);
  const marked = await generatedFiles(git, base, files);
  const isGenerated = ({ path, from = path }: ChangedFile) =>
    marked.has(path) || (isLockfile(path) && isLockfile(from));

  const isTest = testMatcher(wanted.testPaths);
  function rank({ file }: FilePatch): number {
    // That a file is gone can be seen from the list of files.
    if (file.status === "deleted") return 4;
    if (!languageOf(file.path)) return 3;
    return isTest(file.path) ? 2 : 1;
  }
  const written = patches.filter(({ file }) => !isGenerated(file)).toSorted((a, b) => rank(a) - rank(b));
  const { text, unshown } = fit(written, room);
  // One NUL byte makes git take source for a binary file, of which it prints nothing.
  const hidden = written.filter(
    ({ file }) => file.binary && languageOf(file.path) && file.status !== "deleted",
  );
  return {
    text,
    path,
    generated: files.filter(isGenerated).map((file) => file.path),
    unshown: [...new Set([...unshown, ...hidden].map(({ file }) => file.path))],
  };
}

/** Whole files come first, so that one huge file cannot push the rest out. What room is left shows its start. */
function fit(patches: FilePatch[], room: number): { text: string; unshown: FilePatch[] } {
  let text = "";
  const unshown: FilePatch[] = [];
  for (const patch of patches) {
    if (!patch.isCut && text.length + patch.text.length <= room) text += patch.text;
    else unshown.push(patch);
  }
  const start = unshown[0]?.text.slice(0, room - text.length) ?? "";
  return { text: text + start.slice(0, start.lastIndexOf("\n") + 1), unshown };
}
