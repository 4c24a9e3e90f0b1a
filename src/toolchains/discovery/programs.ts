import { posix } from "node:path";
import { NestedTooDeeply, simpleCommands } from "../../text/shell.ts";

/** The programs that come with each ecosystem's toolchain, or that its set-up puts into the checkout. */
const PROGRAMS: Record<string, string> = {
  node: "node npm npx pnpm pnpx yarn bun bunx",
  deno: "deno",
  cargo: "cargo rustc rustfmt",
  go: "go gofmt",
  python: "python python3 pip pip3 uv uvx poetry",
  maven: "mvn mvnw",
  gradle: "gradle gradlew",
  ruby: "ruby bundle",
  dotnet: "dotnet",
  composer: "php composer",
  cmake: "cmake ctest",
};

/** What every machine with a shell has, and a project's steps may use inside the checkout. */
const BASICS = new Set(
  [
    "sh bash make java cd export set exit true false : test [ [[ echo printf sleep",
    "mkdir cp mv rm ln touch cat ls pwd find xargs grep sed awk cut tr sort uniq wc head tail tee diff",
  ].flatMap((line) => line.split(" ")),
);

/** Any other is a plug-in that has to be installed, such as `cargo hack`. */
const OWN_CARGO_COMMANDS =
  /^(?:build|b|check|c|test|t|clippy|fmt|doc|fetch|run|xtask|update|generate-lockfile)$/;
/** Shell words and wrappers that stand before a program: `then`, `CI=1`, `time`. */
const BEFORE_PROGRAM = /^(?:if|then|elif|else|fi|while|until|do|done|esac|!|\{|\}|env|time|exec|\w+=.*)$/s;

/** The commands of a shell text, each from its program on. Those that only assign or close a block are left out. */
export function commandsOf(script: string): string[][] {
  try {
    return simpleCommands(script)
      .map(({ words }) => fromProgramOn(words))
      .filter(([program]) => program !== undefined && program !== "for" && program !== "case");
  } catch (error) {
    if (error instanceof NestedTooDeeply) return [[script]];
    throw error;
  }
}

function fromProgramOn(words: string[]): string[] {
  const start = words.findIndex((word) => !BEFORE_PROGRAM.test(word));
  return start < 0 ? [] : words.slice(start);
}

/** `npm rm` for `xargs -n1 npm rm` or `xargs -n 1 npm rm`. Any other command stays as it is. */
export function behindXargs(words: string[]): string[] {
  if (words[0] !== "xargs") return words;
  const start = words.findIndex((word, at) => at > 0 && /^[a-z./]/i.test(word));
  return start < 0 ? words : words.slice(start);
}

/** A command as one line, with its program's folder left out: `pip install -e .` for `.venv/bin/pip install -e .`. */
export function lineOf([program = "", ...rest]: string[]): string {
  return [posix.basename(program), ...rest].join(" ");
}

export function ecosystemOf([program = ""]: string[]): string | undefined {
  const name = posix.basename(program).replace(/^(python3|pip3)\.\d+$/, "$1");
  return Object.keys(PROGRAMS).find((ecosystem) => PROGRAMS[ecosystem]?.split(" ").includes(name));
}

/** The name of what a command needs beyond the toolchains and a shell, if it needs anything. */
export function extraProgramOf(words: string[]): string | undefined {
  const [program = "", ...rest] = words;
  if (program === "cargo") {
    const subcommand = rest.find((word) => !word.startsWith("-")) ?? "build";
    return OWN_CARGO_COMMANDS.test(subcommand) ? undefined : `cargo ${subcommand}`;
  }
  return BASICS.has(program) || ecosystemOf(words) ? undefined : program;
}

/** Programs that no package of a Python environment brings, so that an active one does not explain them. */
const SYSTEM_PROGRAMS =
  /^(?:git|gh|curl|wget|jq|tar|unzip|chmod|psql|createdb|pg_\w+|mysql\w*|mongo\w*|redis-\w+|xvfb-run|pipx|conda|mamba|micromamba|pixi|just|task|mise|nix|source|\.|eval)$/;

export const isSystemProgram = (name: string) => SYSTEM_PROGRAMS.test(name);

/** `npm test` or `pnpm run build` */
export const startsPackage = (text: string) => /^(?:npm|pnpm|yarn|bun|composer) /.test(text);
