import { readFileSync, statSync } from "node:fs";
import { relative, resolve } from "node:path";
import {
  type FixtureContent,
  fixtureMatcher,
  judgeBytes,
  judgeText,
  LARGEST_FIXTURE_BYTES,
} from "./fixtures.ts";
import type { FixtureJudge } from "./inspect.ts";
import { programsIn } from "./programs.ts";
import { realPath } from "./real-path.ts";

/** The shell would turn these into other paths: `~/tests/.env`, `$DIR/tests/.env`, `tests/.env.*`. */
const EXPANDS = /^~|[$`*?[{]/;
/** As in `printf '\xef\xbb\xbf'`. A row of them would pass for a generated password. */
const BYTE_ESCAPE = /\\(?:x[\da-f]{2}|u[\da-f]{4}|[0-7]{3}|[nrt])/gi;

/** Judges a fixture that a tool call names, by what it holds now and by the text that the call brings. */
export function fixturesOnDisk(place: { worktree: string; cwd: string; testPaths?: string[] }): FixtureJudge {
  const { worktree, cwd } = place;
  const isFixture = fixtureMatcher(place.testPaths);

  function judge(paths: string[], newText: string): FixtureContent | undefined {
    const files = paths.map(realPath);
    const areFixtures = files
      .map((file) => relative(worktree, file))
      .every((path) => !path.startsWith("../") && isFixture(path));
    if (!areFixtures) return undefined;
    const contents = [...files.map(judgeFile), judgeText(newText)];
    return contents.find((content) => content !== "harmless") ?? "harmless";
  }

  return (path, subject) => {
    if ("path" in subject) {
      return judge([resolve(worktree, path)], subject.lines.map(({ text }) => text).join("\n"));
    }
    const folders = foldersOf(subject.command, cwd);
    if (!folders || EXPANDS.test(path)) return undefined;
    return judge(
      folders.map((folder) => resolve(folder, path)),
      subject.command.replace(BYTE_ESCAPE, " "),
    );
  };
}

/** Every folder that a part of the command may run in, or nothing if only the shell can tell. */
function foldersOf(command: string, cwd: string): string[] | undefined {
  const folders = [cwd];
  for (const { name, args } of programsIn(command)) {
    if (name !== "cd" && name !== "pushd") continue;
    const target = args.find((arg) => !arg.startsWith("-"));
    if (!target || EXPANDS.test(target)) return undefined;
    folders.push(resolve(folders.at(-1) ?? cwd, target));
  }
  return folders;
}

function judgeFile(path: string): FixtureContent {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return "harmless";
  if (!stats.isFile() || stats.size > LARGEST_FIXTURE_BYTES) return "unreadable";
  return judgeBytes(readFileSync(path));
}
