import { stepsOf, wordsOf } from "../../text/shell.ts";
import { concernsRunner } from "../../toolchains/discovery/adapt.ts";
import { isKnown, UNKNOWN } from "./expressions.ts";
import type { Variables } from "./plan.ts";

/** `$NAME` or `${NAME`. The group holds the name. */
const REFERENCE = /\$\{?([A-Za-z_]\w*)/g;
/** `NAME=`, also inside a block. The group holds the name. */
const ASSIGNMENT = /(?:^|[\s;("'])([A-Za-z_]\w*)\+?=|\b(?:for|read(?: -r)?) (\w+)/g;
/** What every shell has. */
const SHELLS_OWN = ["PWD", "PATH", "CI", "RANDOM"];
/** `echo "TZ=UTC" >> "$GITHUB_ENV"`. The group holds what is written. */
const TO_LATER_STEPS = /^echo (.+?) *>> *"?\$\{?GITHUB_ENV\}?"?$/;

export function isCarried(name: string, value: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && isKnown(value) && !concernsRunner(name);
}

export function namesAssignedIn(text: string): string[] {
  return [...text.matchAll(ASSIGNMENT)].map(([, assigned, looped]) => assigned ?? looped ?? "");
}

/** The variables that a statement reads, and that neither it nor every shell sets. */
export function namesReadIn(text: string): string[] {
  const outsideSingleQuotes = text.replace(/"(?:[^"\\]|\\.)*"|'[^']*'/g, (quoted) =>
    quoted[0] === "'" ? "" : quoted,
  );
  const own = [...SHELLS_OWN, ...namesAssignedIn(text)];
  const names = [...outsideSingleQuotes.matchAll(REFERENCE)].map(([, name = ""]) => name);
  return names.filter((name) => !own.includes(name));
}

/** What `export A=1 B=2` or `A=1` sets. Undefined for any other statement. */
export function assignmentsOf(statement: string, env: Variables): Variables | undefined {
  if (stepsOf(statement).length > 1) return undefined;
  const words = wordsOf(statement).filter(({ source }, at) => at > 0 || source !== "export");
  if (words.length === 0 || !words.every(({ source }) => /^\w+=/.test(source))) return undefined;
  return Object.fromEntries(words.map(({ value, source }) => entryOf(value, source, env)));
}

/** What a statement that names `$GITHUB_ENV` sets for the later steps. */
export function exportsOf(statement: string, env: Variables): Variables {
  const [word, more] = wordsOf(TO_LATER_STEPS.exec(statement)?.[1] ?? "");
  if (word && !more && /^\w+=/.test(word.value))
    return Object.fromEntries([entryOf(word.value, word.source, env)]);
  return Object.fromEntries(namesAssignedIn(statement).map((name) => [name, UNKNOWN]));
}

function entryOf(assignment: string, source: string, env: Variables): [string, string] {
  const name = assignment.slice(0, assignment.indexOf("="));
  const value = assignment.slice(name.length + 1);
  if (/^(?:\w+=)?'[^']*'$/.test(source)) return [name, value];
  const expanded = value.replace(/\$(?:\{(\w+)\}|(\w+))/g, (whole, braced?: string, bare?: string) => {
    const read = braced ?? bare ?? "";
    if (read === "GITHUB_WORKSPACE") return "$GITHUB_WORKSPACE";
    // A variable that grows, as in `FLAGS="$FLAGS -g"`, starts empty.
    return env[read] ?? (read === name ? "" : whole);
  });
  return [name, /\$(?!GITHUB_WORKSPACE)|^~/.test(expanded) ? UNKNOWN : expanded];
}
