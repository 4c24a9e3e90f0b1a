import { posix } from "node:path";
import type { ChangedFile } from "../records/gate-results.ts";
import { decodeText, isUnicode } from "../text/decode.ts";
import { holdsCredentials } from "../text/secrets.ts";
import { testMatcher } from "../toolchains/roles/names.ts";
import { isSensitive } from "./sensitive.ts";

/** What is in a test's fixture that has the name of a file for credentials, such as `tests/.env.bom`. */
export type FixtureContent = "harmless" | "secret" | "unreadable";

export const LARGEST_FIXTURE_BYTES = 1024 * 1024;
/** No text has these: control characters other than white space, and what is left of bytes that were no letter. */
const NOT_TEXT = /(?![\t\n\f])[\p{Cc}\p{Co}\p{Cn}\ufffd]/u;
/** The file that Git LFS commits in place of the content. */
const LFS_POINTER = "version https://git-lfs.github.com/spec/";

/** Whether a path lies in a folder of tests. Its own name does not count: `.env.spec.local` is no test. */
export function fixtureMatcher(testPaths: string[] | undefined): (path: string) => boolean {
  const isTest = testMatcher(testPaths);
  return (path) => isTest(posix.join(posix.dirname(path), "file"));
}

export function judgeText(text: string): FixtureContent {
  if (NOT_TEXT.test(text) || text.startsWith(LFS_POINTER)) return "unreadable";
  return holdsCredentials(text) ? "secret" : "harmless";
}

export function judgeBytes(bytes: Buffer | undefined): FixtureContent {
  if (!bytes || bytes.length > LARGEST_FIXTURE_BYTES || !isUnicode(bytes)) return "unreadable";
  const content = judgeText(decodeText(bytes));
  // Two bytes at the start are enough to make the rest pass for UTF-16.
  if (content === "harmless" && holdsCredentials(bytes.toString("latin1"))) return "secret";
  return content;
}

/** Judges each changed fixture by all that is in it, since a file that was only moved adds no line. */
export async function judgeChangedFixtures(
  files: ChangedFile[],
  testPaths: string[] | undefined,
  read: (path: string) => Promise<Buffer | undefined>,
): Promise<Map<string, FixtureContent>> {
  const isFixture = fixtureMatcher(testPaths);
  const judged = new Map<string, FixtureContent>();
  for (const { path, status } of files) {
    if (status === "deleted" || !isSensitive(path) || !isFixture(path)) continue;
    judged.set(path, judgeBytes(await read(path)));
  }
  return judged;
}
