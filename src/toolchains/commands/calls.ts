import { basename, join } from "node:path/posix";
import { NestedTooDeeply, SUBSTITUTION, simpleCommands } from "../../text/shell.ts";
import { scriptAskedBy } from "./package-scripts.ts";
import { isInterpreter, settingsFilesOf, toolNamed, withoutMakeSyntax } from "./tools.ts";

/** Something that a command line hands its work to. */
export type Call = FileCall | ScriptCall;

export interface FileCall {
  kind: "file";
  path: string;
  /** The file holds more command lines. */
  follow: boolean;
  /** The working folder. */
  folder: string;
}

/** A script of the package in `folder`. */
export interface ScriptCall {
  kind: "script";
  name: string;
  folder: string;
}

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

/** A variable in a path mostly holds the project's folder, so it is read as `.`. */
function asPlainShell(line: string): string {
  return withoutMakeSyntax(line.trim().slice(0, LONGEST_LINE))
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

const KEYWORD = /^(?:if|then|else|do|!)$/;
/** The `30s` of `timeout 30s jest`. */
const DURATION = /^\d+[smh]?$/;
const VARIABLE_OR_FLAG = /^(?:\w+=|-)/;
const NAMES_FOLDER = /^(?:-C|--prefix|--cwd|--dir|--directory|--workspace|-w)$/;
const NAMES_FILE = /^(?:--config|--require|--import|--file|--makefile)$/;
/** With one of these, an interpreter's operands are no script for it to run. */
const RUNS_NO_SCRIPT = /^(?:-[mce]|--test|--check|test)$/;
const NAMED_AS_TEST = /[._](?:test|spec)\.|^test_/;

/** One command, from its program on. */
interface Invocation {
  /** As it is written, with its folder. */
  program: string;
  name: string;
  /** Here `--flag=value` is two arguments. */
  args: string[];
  operands: string[];
  /** Where it works, which a flag may have changed. */
  folder: string;
}

function invocationOf(words: string[], from: string): Invocation | undefined {
  const first = words.findIndex((word) => !precedesProgram(word));
  const program = words[first];
  if (program === undefined) return undefined;
  const args = words.slice(first + 1).flatMap((word) => (word.startsWith("--") ? word.split("=") : [word]));
  return {
    program,
    name: basename(program),
    args,
    operands: args.filter((word, at) => !word.startsWith("-") && !NAMES_FOLDER.test(args[at - 1] ?? "")),
    folder: join(from, valueAfter(NAMES_FOLDER, args) ?? "."),
  };
}

function precedesProgram(word: string): boolean {
  if (toolNamed(word).wraps === "directly") return true;
  return KEYWORD.test(word) || DURATION.test(word) || VARIABLE_OR_FLAG.test(word);
}

function valueAfter(flag: RegExp, args: string[]): string | undefined {
  return args.find((_, at) => flag.test(args[at - 1] ?? ""));
}

function fileIn(folder: string, path: string, { follow = false } = {}): Call {
  return { kind: "file", path: join(folder, path), follow, folder };
}

function callsOf(words: string[], from: string): Call[] {
  const invocation = invocationOf(words, from);
  if (!invocation) return [];
  const { program, name, args, operands, folder } = invocation;
  const tool = toolNamed(name);

  const calls = words.flatMap((word) => settingsFilesOf(basename(word))).map((path) => fileIn(folder, path));
  const named = valueAfter(NAMES_FILE, args);
  if (named) calls.push(fileIn(folder, named, { follow: tool.optionNamesTaskFile }));
  if (program.includes("/")) calls.push(fileIn(from, program, { follow: true }));
  for (const path of taskFilesOf(invocation)) calls.push(fileIn(folder, path, { follow: true }));
  if (tool.isShell) calls.push(...shellCalls(invocation, from));
  if (isInterpreter(name)) calls.push(...interpreterCalls(invocation));
  // `node --run test` starts a package script too.
  if (tool.runsScripts || args.includes("--run"))
    for (const operand of operands) calls.push({ kind: "script", name: scriptAskedBy(operand), folder });
  if (tool.wraps === "after run or exec" && (args[0] === "run" || args[0] === "exec"))
    calls.push(...callsOf(args.slice(1), from));
  return calls;
}

function taskFilesOf({ name, args, operands }: Invocation): string[] {
  if (name === "include") return operands;
  const usual = toolNamed(name).taskFiles;
  if (!usual) return [];
  const chosen = valueAfter(/^-f$/, args);
  return chosen === undefined ? usual : [chosen];
}

function shellCalls({ args, operands: [script], folder }: Invocation, from: string): Call[] {
  if (!script) return [];
  const isInline = args.some((word) => /^-[a-z]*c$/.test(word));
  return isInline ? callsIn(script, from) : [fileIn(folder, script, { follow: true })];
}

function interpreterCalls({ args, operands, folder }: Invocation): Call[] {
  if (args.some((word) => RUNS_NO_SCRIPT.test(word))) return [];
  const named = valueAfter(NAMES_FILE, args);
  const script = operands.find((word) => /\.\w+$/.test(word) && word !== named);
  // A test file that is run directly is a test, and is judged as one.
  if (!script || NAMED_AS_TEST.test(basename(script))) return [];
  return [fileIn(folder, script)];
}
