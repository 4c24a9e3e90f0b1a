import { basename, dirname, join } from "node:path/posix";
import type { WeakenedTest } from "../records/gate-results.ts";
import { changedPaths } from "../scope/classify.ts";
import { type Call, callsIn, type FileCall, type ScriptCall } from "../toolchains/commands/calls.ts";
import {
  SCRIPTS_FILE,
  scriptsIn,
  scriptsRunBy,
  visitsWorkspaces,
} from "../toolchains/commands/package-scripts.ts";
import type { TestChange } from "./change.ts";

const MOST_CALLS = 300;
const LONGEST_SCRIPT = 200_000;
const MOST_WORDS_TRIED_AS_SCRIPTS = 20;

interface Sides extends Pick<TestChange, "before" | "after"> {
  changed: Set<string>;
}

/** A file or a package script that a command depends on, and that changed. */
interface Dependency {
  path: string;
  script?: string;
  /** Follows "depends on". */
  what: string;
}

/** What looking at one call shows. */
interface Visit {
  changed: Dependency[];
  next: Call[];
}

/** The changed scripts, task files and settings behind the verify commands, followed as the base has them. */
export async function changedScripts(change: TestChange): Promise<WeakenedTest[]> {
  const sides: Sides = {
    changed: new Set(changedPaths(change.files)),
    before: remembered(change.before),
    after: remembered(change.after),
  };
  const found = new Map<string, WeakenedTest>();
  for (const command of change.config.verify.commands) {
    for (const { path, script, what } of await changedBehind(command.cmd, sides)) {
      const key = JSON.stringify([path, script]);
      const detail = `The verify command "${command.name}" depends on ${what}.`;
      if (!found.has(key)) found.set(key, { path, kind: "script_changed", detail });
    }
  }
  return [...found.values()];
}

async function changedBehind(cmd: string, sides: Sides): Promise<Dependency[]> {
  const calls = new Map<string, Call>();
  const enqueue = (next: Call[]) => {
    for (const call of next) {
      const place = call.kind === "file" ? call.path : call.folder;
      if (calls.size < MOST_CALLS && !place.startsWith("..")) calls.set(JSON.stringify(call), call);
    }
  };
  enqueue(callsAcrossPackages(cmd, ".", sides));
  const found: Dependency[] = [];
  // A map is visited in order of insertion, including what is added on the way.
  for (const call of calls.values()) {
    const { changed, next } =
      call.kind === "file" ? await visitFile(call, sides) : await visitScript(call, sides);
    found.push(...changed);
    enqueue(next);
  }
  return found;
}

async function visitFile({ path, folder, follow }: FileCall, sides: Sides): Promise<Visit> {
  const changed = sides.changed.has(path) ? [{ path, what: "this file, which changed" }] : [];
  const text = follow ? await sides.before(path) : undefined;
  if (!text || text.length >= LONGEST_SCRIPT) return { changed, next: [] };
  // A script often finds its neighbours through its own place rather than the working folder.
  const folders = new Set([folder, dirname(path)]);
  return { changed, next: [...folders].flatMap((start) => callsIn(text, start)) };
}

async function visitScript({ name, folder }: ScriptCall, sides: Sides): Promise<Visit> {
  const path = join(folder, SCRIPTS_FILE);
  const old = scriptsIn(await sides.before(path));
  const now = sides.changed.has(path) ? scriptsIn(await sides.after(path)) : old;
  const known = new Set([...old.keys(), ...now.keys()]);
  const changed: Dependency[] = [];
  const next: Call[][] = [];
  for (const script of scriptsRunBy(name, [...known])) {
    const was = old.get(script);
    const is = now.get(script);
    const what = `the script "${script}", which was ${show(was)} and is ${show(is)}`;
    if (was !== is) changed.push({ path, script, what });
    if (was) next.push(callsAcrossPackages(was, folder, sides));
  }
  return { changed, next: next.flat() };
}

/** Which packages a workspace tool visits cannot be read off, so every changed one is looked at. */
function callsAcrossPackages(script: string, folder: string, { changed }: Sides): Call[] {
  const calls = callsIn(script, folder);
  if (!visitsWorkspaces(script)) return calls;
  const names = script.split(/\s+/).slice(0, MOST_WORDS_TRIED_AS_SCRIPTS);
  for (const path of changed) {
    if (basename(path) !== SCRIPTS_FILE) continue;
    for (const name of names) calls.push({ kind: "script", name, folder: dirname(path) });
  }
  return calls;
}

function show(script: string | undefined): string {
  return script === undefined ? "absent" : JSON.stringify(script.slice(0, 160));
}

function remembered(read: TestChange["before"]): TestChange["before"] {
  const texts = new Map<string, Promise<string | undefined>>();
  return (path) => {
    const text = texts.get(path) ?? read(path);
    texts.set(path, text);
    return text;
  };
}
