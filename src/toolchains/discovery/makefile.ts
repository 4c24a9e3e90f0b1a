import { posix } from "node:path";
import { MAKEFILES } from "../ecosystems/make.ts";
import type { SourceTree } from "./source-tree.ts";

/** `GO ?= go` or `export FLAGS := -race` */
const DEFINITION = /^(export +)?([\w.]+) *([:?+!]*)= *(.*)$/;
/** `test check: build` or `test: ; go test` */
const RULE = /^([^\s:=#][^:=#]*)::?(?!=)([^;#]*)(?:;(.*))?/;
/** `$(GO)` or `${GO}` */
const VARIABLE = /(?<!\$)\$[({]([\w.]+)[)}]/g;
/** What Make would still expand: `$(shell date)` or `$@`. */
const UNEXPANDED = /(?<!\$)\$(?!\$)/;
const DEEPEST_VARIABLE = 8;

interface Makefile {
  rules: Map<string, { needs: string[]; recipe: string[] }>;
  /** A variable that is defined twice, or under a condition, has no value here. */
  variables: Map<string, string | undefined>;
  /** It changes how recipes run, or takes rules from elsewhere. */
  isIntricate: boolean;
}

export interface Recipes {
  folder: string;
  /** The lines that Make would run, with the variables that are plain written out. */
  lines: string[];
  /** Running the lines is the same as running Make. */
  isExact: boolean;
}

/** What a command such as `make -C api test` runs. Undefined if the repository has no such Makefile. */
export async function recipesOf(
  args: string[],
  from: string,
  tree: SourceTree,
): Promise<Recipes | undefined> {
  const valueAfter = (flag: string) => (args.includes(flag) ? args[args.indexOf(flag) + 1] : undefined);
  const folder = posix.join(from, valueAfter("-C") ?? ".");
  const chosen = valueAfter("-f");
  const path = (chosen ? [chosen] : MAKEFILES).map((name) => posix.join(folder, name)).find(tree.has);
  if (!path) return undefined;

  const makefile = parse(await tree.text(path));
  const operands = args.filter((word, at) => !/^-|^\d+$/.test(word) && !/^-[Cf]$/.test(args[at - 1] ?? ""));
  const overrides = operands.filter((word) => word.includes("="));
  for (const override of overrides) {
    const [name = "", ...value] = override.split("=");
    makefile.variables.set(name, value.join("="));
  }
  const asked = operands.filter((word) => !overrides.includes(word));
  const targets = withPrerequisites(asked.length > 0 ? asked : [firstTarget(makefile)], makefile);
  const lines = targets
    .flatMap((target) => makefile.rules.get(target)?.recipe ?? [])
    .map((line) => expand(line, makefile).trim());

  const arePhony = targets.every((target) => makefile.rules.has(target) && !/[./%$]/.test(target));
  const arePlain = !lines.some((line) => UNEXPANDED.test(line) || /^@?-/.test(line));
  return {
    folder,
    lines: lines.map((line) => line.replace(/^[@+-]+/, "").replaceAll("$$", "$")),
    isExact: arePhony && arePlain && !makefile.isIntricate,
  };
}

function parse(text: string): Makefile {
  const makefile: Makefile = { rules: new Map(), variables: new Map([["MAKE", "make"]]), isIntricate: false };
  let recipe: string[] = [];
  for (const line of text.replace(/\\\n\s*/g, " ").split("\n")) {
    if (line.startsWith("\t")) {
      recipe.push(line);
      continue;
    }
    if (/^(?:-?include|export|ifn?eq|ifn?def|define|SHELL|\.ONESHELL)\b/.test(line))
      makefile.isIntricate = true;
    const [, , name, operator, value = ""] = DEFINITION.exec(line) ?? [];
    if (name) {
      const isPlain = !makefile.variables.has(name) && operator !== "+" && operator !== "!";
      makefile.variables.set(name, isPlain ? value.replace(/\s*#.*$/, "") : undefined);
      continue;
    }
    const [, targets, needs = "", inline] = RULE.exec(line) ?? [];
    if (!targets) continue;
    recipe = inline ? [inline] : [];
    for (const target of wordsIn(targets)) {
      const earlier = makefile.rules.get(target);
      if (earlier) makefile.isIntricate ||= !target.startsWith(".");
      recipe.push(...(earlier?.recipe ?? []));
      makefile.rules.set(target, { needs: [...(earlier?.needs ?? []), ...wordsIn(needs)], recipe });
    }
  }
  return makefile;
}

const wordsIn = (text: string) => text.split(/[\s|]+/).filter(Boolean);

function firstTarget({ rules, variables }: Makefile): string {
  return variables.get(".DEFAULT_GOAL") ?? [...rules.keys()].find((name) => !name.startsWith(".")) ?? "";
}

/** Each target once, after those that it needs. */
function withPrerequisites(targets: string[], makefile: Makefile, seen = new Set<string>()): string[] {
  return targets.flatMap((target) => {
    if (seen.has(target)) return [];
    seen.add(target);
    const needs = makefile.rules.get(target)?.needs ?? [];
    return [...withPrerequisites(needs, makefile, seen), target];
  });
}

function expand(text: string, makefile: Makefile, depth = 0): string {
  if (depth > DEEPEST_VARIABLE) return text;
  return text.replace(VARIABLE, (whole, name: string) => {
    const value = makefile.variables.get(name);
    return value === undefined ? whole : expand(value, makefile, depth + 1);
  });
}
