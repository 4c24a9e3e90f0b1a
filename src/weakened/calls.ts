import { basename, dirname, join } from "node:path/posix";
import { NestedTooDeeply, SUBSTITUTION, simpleCommands } from "../text/shell.ts";

/** Something that a command line hands its work to. `follow` marks a file that holds more command lines. */
export type Call =
  | { kind: "file"; path: string; follow: boolean; folder: string }
  | { kind: "script"; name: string; folder: string };

const wrappers =
  /^(?:env|exec|time|timeout|nice|sudo|npx|bunx|cross-env|xvfb-run|if|then|else|do|!|\d+[smh]?)$/;
const shells = /^(?:sh|bash|zsh|dash|source|\.)$/;
const interpreters = /^(?:node|tsx|ts-node|deno|python[\d.]*|ruby|perl|php|pwsh)$/;
const packageManagers = /^(?:npm|pnpm|yarn|bun)$/;
const folderFlags = /^(?:-C|--prefix|--cwd|--dir|--directory|--workspace|-w)$/;

const taskFiles: Record<string, string[]> = {
  make: ["Makefile", "makefile", "GNUmakefile"],
  just: ["justfile", "Justfile", ".justfile"],
  task: ["Taskfile.yml", "Taskfile.yaml"],
};
const configs = (stem: string) => ["js", "mjs", "cjs", "ts", "mts", "json"].map((end) => `${stem}.${end}`);
/** Files that decide what a tool runs although no command line names them. */
const settingsFiles: Record<string, string[]> = {
  npm: [".npmrc"],
  vitest: [...configs("vitest.config"), ...configs("vitest.workspace")],
  jest: configs("jest.config"),
  mocha: [...configs(".mocharc"), ".mocharc.yml", ".mocharc.yaml"],
  playwright: configs("playwright.config"),
  eslint: configs("eslint.config"),
  biome: ["biome.json", "biome.jsonc"],
  tsc: ["tsconfig.json"],
  pytest: ["pytest.ini", "tox.ini", "conftest.py"],
  tox: ["tox.ini"],
  nox: ["noxfile.py"],
  rake: ["Rakefile"],
  rspec: [".rspec"],
  phpunit: ["phpunit.xml", "phpunit.xml.dist"],
};

/** What a shell script, a package script or a task file calls, as far as reading it can tell. */
export function callsIn(script: string, start: string): Call[] {
  const calls: Call[] = [];
  let folder = start;
  for (const words of commandsIn(script)) {
    if (words[0] === "cd") folder = join(folder, words[1] ?? ".");
    else calls.push(...callsOf(words, folder));
    // In a Makefile a `cd` lasts one line and in a script it lasts on, so both readings are tried.
    if (folder !== start) calls.push(...callsOf(words, start));
  }
  return calls;
}

const LONGEST_LINE = 2_000;
/** `$ROOT`, `${ROOT}` or `$@`. */
const VARIABLE = /\$(?:\{[^}]*\}|\w+|[*@#?$!-])/g;

/** Lines are read one by one, since a task file is not all shell, and a stray quote must not hide the rest of it. */
function commandsIn(script: string): string[][] {
  const lines = script.replace(/\\\r?\n/g, " ").split("\n");
  return lines.flatMap((line) => commandsOnLine(asPlainShell(line))).filter((words) => words.length > 0);
}

/** Takes out what is Make's own. A variable in a path mostly holds the project's folder, so it is read as `.`. */
function asPlainShell(line: string): string {
  return line
    .trim()
    .slice(0, LONGEST_LINE)
    .replace(/^[@+-]+/, "")
    .replaceAll("$(MAKE)", "make")
    .replace(/\$\(dirname [^()]*\)/g, ".")
    .replace(VARIABLE, ".");
}

function commandsOnLine(line: string): string[][] {
  try {
    return simpleCommands(line).flatMap(({ words, redirects }) => [
      ...cutAtSubstitutions(words),
      // `sh < scripts/test.sh` runs that file.
      ...redirects.map((path) => [path]),
    ]);
  } catch (error) {
    if (!(error instanceof NestedTooDeeply)) throw error;
    return [line.split(/\s+/)];
  }
}

/** In `$(RUN) npm test` the substitution may be a wrapper, so what follows it is read as a command too. */
function cutAtSubstitutions(words: string[]): string[][] {
  const commands: string[][] = [[]];
  for (const word of words) {
    if (word === SUBSTITUTION) commands.push([]);
    else commands.at(-1)?.push(word.replaceAll(SUBSTITUTION, "."));
  }
  return commands;
}

function callsOf(words: string[], from: string): Call[] {
  const first = words.findIndex((word) => !wrappers.test(word) && !/^(?:\w+=|-)/.test(word));
  const [program, ...rest] = first < 0 ? [] : words.slice(first);
  if (program === undefined) return [];
  const name = basename(program);
  const args = rest.flatMap((word) => (word.startsWith("--") ? word.split("=") : [word]));
  const argumentTo = (flag: RegExp) => args.find((_, at) => flag.test(args[at - 1] ?? ""));
  const operands = args.filter((word, at) => !word.startsWith("-") && !folderFlags.test(args[at - 1] ?? ""));
  const folder = join(from, argumentTo(folderFlags) ?? ".");
  const file = (path: string, follow = false): Call => ({
    kind: "file",
    path: join(folder, path),
    follow,
    folder,
  });
  const listed = (table: Record<string, string[]>, key: string) =>
    (Object.hasOwn(table, key) && table[key]) || [];

  const calls = words.flatMap((word) => listed(settingsFiles, basename(word))).map((path) => file(path));
  const named = argumentTo(/^(?:--config|--require|--import|--file|--makefile)$/);
  if (named) calls.push(file(named, name === "make"));
  if (program.includes("/"))
    calls.push({ kind: "file", path: join(from, program), follow: true, folder: from });
  calls.push(...listed(taskFiles, name).map((path) => file(argumentTo(/^-f$/) ?? path, true)));

  if (name === "include") calls.push(...operands.map((path) => file(path, true)));
  if (shells.test(name) && operands[0]) {
    const isInline = args.some((word) => /^-[a-z]*c$/.test(word));
    calls.push(...(isInline ? callsIn(operands[0], from) : [file(operands[0], true)]));
  }
  if (interpreters.test(name) && !args.some((word) => /^(?:-[mce]|--test|--check|test)$/.test(word))) {
    // A test file that is run directly is a test, and is judged as one.
    const script = operands.find((word) => /\.\w+$/.test(word) && word !== named);
    if (script && !/[._](?:test|spec)\.|^test_/.test(basename(script))) calls.push(file(script));
  }
  if (packageManagers.test(name) || /^(?:npm-run-all|run-[sp])$/.test(name) || args.includes("--run")) {
    const names = operands.map((word) => (word === "t" ? "test" : word));
    calls.push(...names.map((script): Call => ({ kind: "script", name: script, folder })));
  }
  if (/^(?:uv|poetry|pipenv|bundle|pnpm|yarn|npm)$/.test(name) && /^(?:run|exec)$/.test(args[0] ?? "")) {
    calls.push(...callsOf(args.slice(1), from));
  }
  return calls;
}

/** A script often finds its neighbours through its own place rather than the working folder. */
export function foldersOf({ path, folder }: { path: string; folder: string }): string[] {
  return [...new Set([folder, dirname(path)])];
}
