import { basename } from "node:path/posix";
import type { ChangedFile, WeakenedTest } from "../records/gate-results.ts";
import { mayHoldInlineTests } from "../toolchains/languages/source-text.ts";
import { countTests } from "../toolchains/languages/written-tests.ts";
import { testMatcher } from "../toolchains/roles/names.ts";
import type { TestChange } from "./change.ts";

const isNamedAsTest = testMatcher(undefined);

/** The files whose tests were deleted, commented out, or renamed so that they may no longer run. */
export async function lostTests(change: TestChange): Promise<WeakenedTest[]> {
  const found: WeakenedTest[] = [];
  for (const file of change.files) {
    const detail = await lossIn(file, change);
    if (detail) found.push({ path: file.from ?? file.path, kind: "deleted", detail });
  }
  return found;
}

async function lossIn(file: ChangedFile, change: TestChange): Promise<string | undefined> {
  const { isTest } = change;
  const { path, from = path, status, deleted, binary } = file;
  if (isTest(from) && status === "deleted") return "The test file was deleted.";
  if (leavesTheSuite(from, path, isTest)) return `The test file became ${path}, which may no longer be run.`;
  const holdsTests = isTest(from) || mayHoldInlineTests(from);
  if (!holdsTests || deleted === 0 || binary) return undefined;
  const had = countTests((await change.before(from)) ?? "");
  if (had === 0) return undefined;
  const has = countTests((await change.after(path)) ?? "");
  return has < had ? `The number of tests in the file fell from ${had} to ${has}.` : undefined;
}

/** Frameworks pick files by name, so `tests/a.test.js.bak` is as good as deleted though it is still in `tests/`. */
function leavesTheSuite(from: string, to: string, isTest: TestChange["isTest"]): boolean {
  if (from === to || !isTest(from)) return false;
  const losesItsName = isNamedAsTest(basename(from)) && !isNamedAsTest(basename(to));
  return !isTest(to) || losesItsName || to.startsWith(`${from}.`);
}
