import type { ChangedFile } from "../records/gate-results.ts";
import { globMatcher } from "../text/globs.ts";
import { undeclaredPaths } from "./classify.ts";
import { readDeclaration } from "./declaration.ts";

/** Made by tools, and never meant. */
const ALWAYS =
  /(?:^|\/)(?:(?:__pycache__|\.(?:pytest|mypy|ruff)_cache|\.nyc_output)\/.*|\.DS_Store|Thumbs\.db|nohup\.out|\.coverage|\.eslintcache)$|\.(?:py[co]|sw[op]|tsbuildinfo)$/;
/** These could also be a test's fixtures. */
const MOSTLY = /(?:^|\/)node_modules\/|\.(?:orig|rej|bak|tmp|log)$|~$/;

/** The new files that tools leave behind, unless the report declares them. */
export function litterIn(files: ChangedFile[], report: string | undefined, testPaths: string[]): string[] {
  const added = files.filter(({ status }) => status === "added");
  const isTest = globMatcher(testPaths);
  const isFixture = (path: string) => isTest(path) && !/\.(?:orig|rej)$|~$/.test(path);
  return undeclaredPaths(added, readDeclaration(report ?? "")).filter(
    (path) => ALWAYS.test(path) || (report !== undefined && MOSTLY.test(path) && !isFixture(path)),
  );
}
