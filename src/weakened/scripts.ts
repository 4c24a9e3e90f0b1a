import { basename, dirname, join } from "node:path/posix";
import * as z from "zod";
import type { WeakenedTest } from "../records/gate-results.ts";
import { changedPaths } from "../scope/classify.ts";
import { type Call, callsIn, foldersOf } from "./calls.ts";
import type { TestChange } from "./change.ts";

const mostCalls = 300;
const longestScript = 200_000;
const manifest = z.object({ scripts: z.record(z.string(), z.string()) });

/** The changed scripts, task files and settings behind the verify commands, followed as the base has them. */
export async function changedScripts(change: TestChange): Promise<WeakenedTest[]> {
  const changed = new Set(changedPaths(change.files));
  const manifests = [...changed].filter((path) => basename(path) === "package.json");
  const [before, after] = [remembered(change.before), remembered(change.after)];
  const found = new Map<string, WeakenedTest>();

  for (const command of change.config.verify.commands) {
    const flag = (path: string, key: string, what: string) => {
      const detail = `The verify command "${command.name}" depends on ${what}.`;
      if (!found.has(key)) found.set(key, { path, kind: "script_changed", detail });
    };
    // A map is visited in order of insertion, including what is added on the way.
    const calls = new Map<string, Call>();
    const meet = (next: Call[]) => {
      for (const call of next) {
        const place = call.kind === "file" ? call.path : call.folder;
        if (calls.size < mostCalls && !place.startsWith("..")) calls.set(JSON.stringify(call), call);
      }
    };
    const follow = (script: string, folder: string) => {
      meet(callsIn(script, folder));
      if (
        !/--workspaces?\b|--filter\b|--recursive\b|\s-(?:ws|r)\b|\b(?:turbo|lerna|nx|workspaces?)\s/.test(
          script,
        )
      )
        return;
      // Which packages a workspace tool visits cannot be read off, so every changed one is looked at.
      const names = script.split(/\s+/).slice(0, 20);
      meet(
        manifests.flatMap((path) =>
          names.map((name): Call => ({ kind: "script", name, folder: dirname(path) })),
        ),
      );
    };
    follow(command.cmd, ".");

    for (const call of calls.values()) {
      if (call.kind === "file") {
        if (changed.has(call.path)) flag(call.path, call.path, "this file, which changed");
        const text = call.follow ? await before(call.path) : undefined;
        if (text && text.length < longestScript)
          for (const folder of foldersOf(call)) meet(callsIn(text, folder));
        continue;
      }
      const path = join(call.folder, "package.json");
      const old = scriptsIn(await before(path));
      const now = changed.has(path) ? scriptsIn(await after(path)) : old;
      for (const name of namesFor(call.name, new Set([...old.keys(), ...now.keys()]))) {
        const [was, is] = [old.get(name), now.get(name)];
        if (was !== is)
          flag(path, `${path} ${name}`, `the script "${name}", which was ${show(was)} and is ${show(is)}`);
        if (was) follow(was, call.folder);
      }
    }
  }
  return [...found.values()];
}

/** The scripts that asking for one runs: its hooks too, or all of a family such as `test:*`. */
function namesFor(asked: string, known: Set<string>): string[] {
  const family = asked.includes(":*") ? asked.slice(0, asked.indexOf("*")) : undefined;
  const hooks = [`pre${asked}`, asked, `post${asked}`];
  return [...known].filter((name) => hooks.includes(name) || (family && name.startsWith(family)));
}

function scriptsIn(json: string | undefined): Map<string, string> {
  try {
    return new Map(Object.entries(manifest.parse(JSON.parse(json?.trim() ?? "")).scripts));
  } catch {
    // A manifest that is missing or broken runs no script.
    return new Map();
  }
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
