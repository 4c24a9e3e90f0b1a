import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { globMatcher } from "../text/globs.ts";
import { shellWord } from "../text/shell-word.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";
import { SYSTEM_CACHES } from "./home.ts";
import type { Opening } from "./policy.ts";

const GLOBS = fromEcosystems(({ home }) => home?.downloadedPrograms);
/** Linux shows our own cache in place of the user's, so theirs needs another path. */
const SHOWN_UNDER = "/run/downloaded";

/**
 * The programs in the user's cache, such as browsers. Each is opened to read, and linked into confined code's own cache,
 * where other versions can be installed beside it. `preamble` makes the links. It runs inside the sandbox, because on
 * the host it could be led astray by links that confined code left in that cache.
 */
export function downloadedPrograms(home: string): { openings: Opening[]; preamble: string } {
  const names = SYSTEM_CACHES.flatMap((cache) => GLOBS.flatMap((glob) => matches(home, cache, glob)));
  const shownAt = (name: string) => join(process.platform === "linux" ? SHOWN_UNDER : home, name);
  const lines = names.map((name) => {
    const [link, folder] = [name, dirname(name)].map((path) => `~/${shellWord(path)}`);
    return `[ -e ${link} ] || { mkdir -p ${folder} && ln -sfn ${shellWord(shownAt(name))} ${link}; } 2>/dev/null\n`;
  });
  return {
    openings: names.map((name) => ({ path: shownAt(name), from: join(home, name) })),
    preamble: lines.join(""),
  };
}

/** The paths below `start` that match, from the home folder. */
function matches(home: string, start: string, glob: string): string[] {
  let found = [start];
  for (const part of glob.split("/")) {
    const isWanted = globMatcher([part]);
    found = found.flatMap((folder) =>
      namesIn(join(home, folder))
        .filter(isWanted)
        .map((name) => join(folder, name)),
    );
  }
  return found;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
