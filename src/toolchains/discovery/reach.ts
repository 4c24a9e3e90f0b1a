import { posix } from "node:path";
import { scriptsIn, textsReachedFrom } from "../ecosystems/scripts.ts";
import { recipesOf } from "./makefile.ts";
import { commandsOf } from "./programs.ts";
import type { SourceTree } from "./source-tree.ts";

/** All that a command line runs, as far as reading the repository can tell. */
export interface Reach {
  /** The line, and the text of each package script, Make recipe and shell script that it starts. */
  text: string;
  commands: string[][];
}

const SCRIPT_LISTS = [
  { starter: /^(?:npm|pnpm|yarn|bun)$/, file: "package.json", key: "scripts" },
  { starter: /^composer$/, file: "composer.json", key: "scripts" },
  { starter: /^deno$/, file: "deno.json", key: "tasks" },
];
/** These download their build tool, and are the same in every project. */
const WRAPPERS = /(?:^|\/)(?:gradlew|mvnw)$/;
/** `#!/usr/bin/env python3` */
const OTHER_LANGUAGE = /^#!(?!.*\b(?:ba|z|da)?sh\b)/;
const MOST_TEXTS = 200;

export async function reachOf(line: string, folder: string, tree: SourceTree): Promise<Reach> {
  const texts = new Map([[line, folder]]);
  const commands: string[][] = [];
  // The loop also visits the texts that are added while it runs.
  for (const [text, from] of texts) {
    for (const words of commandsOf(text)) {
      commands.push(words);
      if (texts.size > MOST_TEXTS) continue;
      const started = await textsStartedBy(words, from, tree);
      for (const each of started.texts) texts.set(each, texts.get(each) ?? started.folder);
    }
  }
  return { text: [...texts.keys()].join("\n"), commands };
}

async function textsStartedBy(words: string[], folder: string, tree: SourceTree) {
  const [program = "", ...args] = words;
  if (program === "make") {
    const recipes = await recipesOf(args, folder, tree);
    return { folder: recipes?.folder ?? folder, texts: recipes?.lines ?? [] };
  }
  const list = SCRIPT_LISTS.find(({ starter }) => starter.test(program));
  if (list) {
    const scripts = scriptsIn(await tree.text(posix.join(folder, list.file)), list.key);
    const names = args.map((word) => (word === "t" ? "test" : word)).filter((word) => word in scripts);
    // With this flag the script that is asked for runs without its hooks.
    const skipsHooks = args.includes("--ignore-scripts");
    const textsOf = (name: string) =>
      skipsHooks ? [String(scripts[name])] : textsReachedFrom(name, scripts);
    return { folder, texts: names.slice(0, 1).flatMap(textsOf) };
  }
  return { folder, texts: await shellScriptsIn(words, folder, tree) };
}

/** The script of `bash -c "…"`, or the file of `./test.sh`, `sh test.sh` or `uv run scripts/test.sh`. */
async function shellScriptsIn(words: string[], folder: string, tree: SourceTree): Promise<string[]> {
  const [program = "", ...args] = words;
  const isShell = /^(?:sh|bash|source|\.)$/.test(program);
  const operand = args.find((word) => !word.startsWith("-"));
  if (isShell && operand && args.some((word) => /^-[a-z]*c$/.test(word))) return [operand];

  const names = [isShell ? (operand ?? "") : program, ...args.filter((word) => word.endsWith(".sh"))];
  const paths = names.map((name) => posix.join(folder, name)).filter((path) => !WRAPPERS.test(path));
  const texts = await Promise.all(paths.map(tree.text));
  return texts.filter((text) => text !== "" && !OTHER_LANGUAGE.test(text));
}
