import { DEEPEST_NESTING, type SimpleCommand, simpleCommands, tooDeep } from "./shell.ts";

/** A program that a command line would start. */
export interface Program {
  /** Without its folder. */
  name: string;
  args: string[];
  redirects: string[];
  /** The name of the program whose output it reads. */
  pipedFrom?: string;
}

export const SHELLS = new Set(["sh", "bash", "zsh", "dash", "ksh", "ash", "fish", "su"]);
const KEYWORDS = new Set([
  "if",
  "then",
  "elif",
  "else",
  "while",
  "until",
  "do",
  "!",
  "{",
  "coproc",
  "function",
]);
/** Programs that start the rest of their arguments, each with its options that take a value. */
const WRAPPERS = new Map(
  Object.entries({
    sudo: "-u -g -h -p -C -D -R -T -U --user --group --chdir",
    doas: "-u -C",
    env: "-u -C --unset --chdir",
    xargs: "-a -d -E -I -L -n -P -s",
    timeout: "-k -s --signal --kill-after",
    nice: "-n",
    ionice: "-c -n",
    stdbuf: "-i -o -e",
    exec: "-a",
    time: "-f -o",
    watch: "-n",
    ...{ command: "", builtin: "", nohup: "", setsid: "", busybox: "" },
  }).map(([name, options]) => [name, options.split(" ")]),
);

/** Every program in a command line, seen through wrappers, `sh -c`, `eval` and `find -exec`. */
export function programsIn(script: string): Program[] {
  const programs: Program[] = [];
  // Nested scripts are read again at each level; a shared allowance keeps the total linear.
  let allowance = (script.length + 100) * DEEPEST_NESTING;
  const readScript = (text: string, depth: number) => {
    allowance -= text.length;
    if (allowance < 0) throw tooDeep();
    for (const command of simpleCommands(text, depth)) readCommand(command, depth);
  };
  const readCommand = (command: SimpleCommand, depth: number) => {
    if (depth > DEEPEST_NESTING) throw tooDeep();
    const { name, args } = unwrap(command.words);
    const source = command.pipedFrom && unwrap(command.pipedFrom.words);
    programs.push({ name, args, redirects: command.redirects, pipedFrom: source?.name });

    const scripts: string[] = [];
    if (name === "eval") scripts.push(args.join(" "));
    if (SHELLS.has(name)) {
      const flag = args.findIndex((arg) => /^-[a-zA-Z]{1,12}$/.test(arg) && arg.includes("c"));
      const inline = flag < 0 ? undefined : args.slice(flag + 1).find((arg) => !arg.startsWith("-"));
      const echoed = /^(echo|printf)$/.test(source?.name ?? "") ? source?.args : command.pipedFrom?.input;
      scripts.push(inline ?? "", command.input.join("\n"), echoed?.join(" ") ?? "");
    }
    for (const text of scripts) if (text) readScript(text, depth + 1);
    if (name === "find")
      for (const words of execClauses(args)) readCommand({ words, redirects: [], input: [] }, depth + 1);
  };
  readScript(script, 0);
  return programs;
}

function unwrap(words: string[]): { name: string; args: string[] } {
  let options: string[] | undefined;
  for (let at = 0; at < words.length; at += 1) {
    const word = words[at] ?? "";
    const name = word.slice(word.lastIndexOf("/") + 1);
    if (word === "function") at += 1;
    if (word === "command" && /^-[vV]$/.test(words[at + 1] ?? "")) break;
    if (KEYWORDS.has(word) || /^\w+\+?=/.test(word)) continue;
    if (options && /^(-S|--split-string)$/.test(word)) return { name: "eval", args: words.slice(at + 1) };
    if (options && /^[-\d]/.test(word)) at += options.includes(word) ? 1 : 0;
    else if (WRAPPERS.has(name)) options = WRAPPERS.get(name);
    else return { name, args: words.slice(at + 1) };
  }
  return { name: "", args: [] };
}

function execClauses(args: string[]): string[][] {
  const clauses: string[][] = [];
  let open: string[] | undefined;
  for (const arg of args) {
    if (arg === ";" || arg === "+") open = undefined;
    else if (open) open.push(arg);
    else if (/^-(exec|ok)(dir)?$/.test(arg)) {
      open = [];
      clauses.push(open);
    }
  }
  return clauses;
}
