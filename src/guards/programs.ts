import { DEEPEST_NESTING, NestedTooDeeply, type SimpleCommand, simpleCommands } from "../text/shell.ts";

/** A program that a command line would start. */
export interface Program {
  /** Without its folder. */
  name: string;
  args: string[];
  redirects: string[];
  /** The name of the program whose output it reads. */
  pipedFrom?: string;
}

type Invocation = Pick<Program, "name" | "args">;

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
    command: "",
    builtin: "",
    nohup: "",
    setsid: "",
    busybox: "",
  }).map(([name, options]) => [name, options.split(" ")]),
);

/** Every program in a command line, seen through wrappers, `sh -c`, `eval` and `find -exec`. */
export function programsIn(script: string): Program[] {
  const programs: Program[] = [];
  // Nested scripts are read again at each level; a shared allowance keeps the total linear.
  let allowance = (script.length + 100) * DEEPEST_NESTING;
  const readScript = (text: string, depth: number) => {
    allowance -= text.length;
    if (allowance < 0) throw new NestedTooDeeply();
    for (const command of simpleCommands(text, depth)) readCommand(command, depth);
  };
  const readCommand = (command: SimpleCommand, depth: number) => {
    if (depth > DEEPEST_NESTING) throw new NestedTooDeeply();
    const { name, args } = unwrap(command.words);
    const source = command.pipedFrom && unwrap(command.pipedFrom.words);
    programs.push({ name, args, redirects: command.redirects, pipedFrom: source?.name });

    const scripts: string[] = [];
    if (name === "eval") scripts.push(args.join(" "));
    if (SHELLS.has(name)) scripts.push(inlineScript(args), command.input.join("\n"), pipedText(command));
    for (const text of scripts) if (text) readScript(text, depth + 1);
    if (name === "find")
      for (const words of execClauses(args)) readCommand({ words, redirects: [], input: [] }, depth + 1);
  };
  readScript(script, 0);
  return programs;
}

/** The script in `sh -ec 'script'`. */
function inlineScript(args: string[]): string {
  const flag = args.findIndex((arg) => /^-[a-zA-Z]{1,12}$/.test(arg) && arg.includes("c"));
  if (flag < 0) return "";
  return args.slice(flag + 1).find((arg) => !arg.startsWith("-")) ?? "";
}

/** The text in `echo text | sh`, or in a here-document of the command before the pipe. */
function pipedText({ pipedFrom }: SimpleCommand): string {
  if (!pipedFrom) return "";
  const { name, args } = unwrap(pipedFrom.words);
  const printsArguments = name === "echo" || name === "printf";
  return (printsArguments ? args : pipedFrom.input).join(" ");
}

/** The program behind keywords, variables and wrappers: `rm` in `if CI=1 sudo -u root rm x`. */
function unwrap(words: string[]): Invocation {
  let wrapperOptions: string[] | undefined;
  for (let at = 0; at < words.length; at += 1) {
    const word = words[at] ?? "";
    const name = word.slice(word.lastIndexOf("/") + 1);
    if (word === "function") at += 1;
    const onlyLooksUp = word === "command" && /^-[vV]$/.test(words[at + 1] ?? "");
    if (onlyLooksUp) break;
    const setsVariable = /^\w+\+?=/.test(word);
    if (KEYWORDS.has(word) || setsVariable) continue;
    if (wrapperOptions && /^(-S|--split-string)$/.test(word))
      return { name: "eval", args: words.slice(at + 1) };
    if (wrapperOptions && /^[-\d]/.test(word)) {
      if (wrapperOptions.includes(word)) at += 1;
      continue;
    }
    if (!WRAPPERS.has(name)) return { name, args: words.slice(at + 1) };
    wrapperOptions = WRAPPERS.get(name);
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
