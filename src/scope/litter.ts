import { posix } from "node:path";
import type { ChangedFile } from "../records/gate-results.ts";
import { fromEcosystems, isAmongPackages } from "../toolchains/ecosystems/index.ts";
import { testMatcher } from "../toolchains/roles/names.ts";
import { undeclaredPaths } from "./classify.ts";
import { readDeclaration } from "./declaration.ts";

const FOLDERS = fromEcosystems(({ litter }) => litter?.folders);
const FILES = [".DS_Store", "Thumbs.db", "nohup.out", ...fromEcosystems(({ litter }) => litter?.files)];
const ENDINGS = [".swo", ".swp", ...fromEcosystems(({ litter }) => litter?.endings)];
/** Left by a merge, a patch or an editor. */
const LEFTOVER_ENDINGS = [".orig", ".rej", "~"];
/** Usually scratch, but a test may have such a file as its fixture. */
const SCRATCH_ENDINGS = [".bak", ".tmp", ".log"];

/** The new files that tools leave behind, unless the report declares them. */
export function litterIn(files: ChangedFile[], report: string | undefined, testPaths?: string[]): string[] {
  const added = files.filter(({ status }) => status === "added");
  const undeclared = undeclaredPaths(added, readDeclaration(report ?? ""));
  // A worker that wrote no report had no chance to declare a doubtful file.
  if (report === undefined) return undeclared.filter(isSurelyLitter);
  const isAmongTests = testMatcher(testPaths);
  return undeclared.filter((path) => {
    if (isSurelyLitter(path) || endsWithAny(path, LEFTOVER_ENDINGS)) return true;
    const isScratch = endsWithAny(path, SCRATCH_ENDINGS) || isAmongPackages(posix.dirname(path));
    return isScratch && !isAmongTests(path);
  });
}

/** Made by tools, and never meant. */
function isSurelyLitter(path: string): boolean {
  const folders = posix.dirname(path).split("/");
  if (folders.some((name) => FOLDERS.includes(name))) return true;
  return FILES.includes(posix.basename(path)) || endsWithAny(path, ENDINGS);
}

function endsWithAny(path: string, endings: string[]): boolean {
  return endings.some((ending) => path.endsWith(ending));
}
