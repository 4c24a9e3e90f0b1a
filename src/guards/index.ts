import { mkdir, realpath, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ChangedFile, GuardHit } from "../records/gate-results.ts";
import { shellWord } from "../text/shell-word.ts";
import type { FixtureContent } from "./fixtures.ts";
import type { Guard, WrittenLine } from "./guard.ts";
import { inspector } from "./inspect.ts";
import type { HookSettings } from "./tool-call.ts";

export { judgeChangedFixtures } from "./fixtures.ts";
export type { Guard } from "./guard.ts";
export { loadGuards } from "./load.ts";

/** Leaves the guards in `folder`, outside the worktree, and gives the shell command that applies them. */
export async function guardCommand(options: {
  guards: Guard[];
  /** The path of guard-hook.mjs. */
  hook: string;
  folder: string;
  worktree: string;
  testPaths?: string[];
  limits?: HookSettings["limits"];
}): Promise<string> {
  const { guards, hook, folder, worktree, testPaths, limits } = options;
  const settings: HookSettings = {
    guards,
    testPaths,
    limits,
    worktree: await realpath(worktree).catch(() => worktree),
  };
  const path = join(folder, "guards.json");
  await mkdir(folder, { recursive: true });
  await writeFile(path, JSON.stringify(settings));
  const command = [process.execPath, hook, path].map(shellWord).join(" ");
  // Engines block only on exit code 2 with a reason. After a crash or a missing file they would carry on.
  return `${command} || { [ $? = 2 ] || echo 'The guards could not run, so the call is blocked.' >&2; exit 2; }`;
}

/** Applies the guards to a diff, however its files came to be written. One hit per guard and file. */
export function checkChanges(
  guards: Guard[],
  files: ChangedFile[],
  added: { path: string; line: number; text: string }[],
  fixtures = new Map<string, FixtureContent>(),
): GuardHit[] {
  const linesByPath = new Map<string, WrittenLine[]>(files.map(({ path }) => [path, []]));
  for (const { from } of files) if (from && !linesByPath.has(from)) linesByPath.set(from, []);
  for (const entry of added) {
    if (!linesByPath.has(entry.path)) linesByPath.set(entry.path, []);
    linesByPath.get(entry.path)?.push(entry);
  }
  const statuses = new Map(files.map(({ path, status }) => [path, status]));
  const inspect = inspector(guards, (path) => fixtures.get(path));

  return [...linesByPath].flatMap(([path, lines]) => {
    const status = statuses.get(path);
    const isGone = lines.length === 0 && (status === undefined || status === "deleted");
    return inspect({ path, lines })
      .filter(({ guard }) => !(isGone && guard.rule === "sensitive-files"))
      .map(({ guard, line, message }) => {
        const holdsSecret =
          guard.rule === "secrets" || (guard.rule === "sensitive-files" && status !== "modified");
        const { name, action } = guard;
        return { guard: name, action, secret: holdsSecret && action === "block", path, line, message };
      });
  });
}
