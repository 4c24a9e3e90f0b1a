import { posix } from "node:path";
import { isNotice } from "../languages/not-run.ts";
import { inlineTests, mapLiterals } from "../languages/source-text.ts";

/** A file of code, as far as it can load others. */
export interface Referrer {
  path: string;
  lines: string[];
}

/** A string with no space in it. */
const QUOTED_WORD = /["'`]([^"'`\s]+)["'`]/g;
const EMBEDS = /^\/\/go:embed (.*)/;
const IMPORTS = /\b(?:import|from|require\w*|include\w*)\b|^\s*"[\w./-]+"$/;
/** `from .shop import cart, tax` or `import shop.cart` */
const DOTTED_IMPORT =
  /^\s*(?:from (?<from>[\w.]+) import \(?(?<names>[\w, ]*)|import (?<whole>[\w.]+);?\s*$)/;
const LOADS = /read(?!me)|open|load|include|embed|import|require/i;
const LISTS_FOLDER = /readdir|read_dir|listdir|iterdir|glob(?!al)|embed/i;
/** Rust's `#![doc = include_str!("../README.md")]` only makes documentation of it. */
const MAKES_DOCS = /\bdoc = /;
/** `./`, `../../`, or an alias for the root such as `@/` or `${folder}/` */
const PATH_START = /^(?:(?:\.{0,2}|[@~]|\$?\{[^}]*\})\/)+/;
/** From the first part of a path that is computed: the `${name}.md` of `prompts/${name}.md`. */
const COMPUTED_END = /\/?[^/]*[$*{%].*$|\/$/;
const UP_TO_SOURCE_ROOT = /^(?:.*\/)?src\//;
/** `example.com/shop/fixtures`, unlike `@playwright/test` */
const STARTS_WITH_HOST = /^[\w-]+\.[\w.-]+\//;
const LONGEST_LINE = 1000;

/** A file without its comments and its inline tests. */
export function referrer(path: string, text: string): Referrer {
  const code = mapLiterals(path, inlineTests(path, text).code, (literal, isComment) =>
    isComment && !EMBEDS.test(literal) ? "" : literal,
  );
  return { path, lines: code.split(/\r?\n/).filter(({ length }) => length < LONGEST_LINE) };
}

const endsWithPath = (path: string, end: string) => end !== "" && `/${path}`.endsWith(`/${end}`);
export const withoutEnding = (path: string) => path.replace(/\.\w+$/, "");

function pathsOn(line: string): string[] {
  const embedded = EMBEDS.exec(line)?.[1];
  return embedded?.split(" ") ?? [...line.matchAll(QUOTED_WORD)].map(([, word = ""]) => word);
}

/** Whether code imports a module, given without its ending, or anything in a folder of that name. */
export function imports({ path, lines }: Referrer, module: string): boolean {
  const isWithin = (target: string) => `${target}/`.startsWith(`${module}/`);
  return lines.flatMap(modulesOn).some((name) => {
    if (isWithin(posix.join(posix.dirname(path), name))) return true;
    if (name.startsWith(".")) return false;
    // The name starts at a root that we do not know, or at the address of a package.
    const whole = `/${name.replace(PATH_START, "")}/`;
    const wanted = module.replace(UP_TO_SOURCE_ROOT, "");
    const isTelling = wanted.includes("/") || STARTS_WITH_HOST.test(name);
    return isTelling ? whole.includes(`/${wanted}/`) : whole.startsWith(`/${wanted}/`);
  });
}

function modulesOn(line: string): string[] {
  const { from, names = "", whole } = DOTTED_IMPORT.exec(line)?.groups ?? {};
  if (whole) return [whole.replaceAll(".", "/")];
  if (!from) return IMPORTS.test(line) ? pathsOn(line).map(withoutEnding) : [];
  const dots = from.search(/[^.]|$/);
  const start = dots === 0 ? "" : `./${"../".repeat(dots - 1)}`;
  const folder = start + from.slice(dots).replaceAll(".", "/");
  return [folder, ...names.split(",").map((name) => `${folder}/${name.trim()}`)];
}

/** Whether code names a file that is not code. */
export function namesFile({ lines }: Referrer, target: string): boolean {
  return lines.some((line) => {
    // Many programs speak of a README that is not their own.
    if (MAKES_DOCS.test(line) || (isNotice(target) && !LOADS.test(line))) return false;
    return pathsOn(line).some((path) =>
      endsWithPath(target, path.replace(PATH_START, "").replace(/\?\w+$/, "")),
    );
  });
}

/** Whether code names a file's folder, and seems to take files of its kind from there. */
export function readsFolderOf({ lines }: Referrer, target: string): boolean {
  const ending = posix.extname(target);
  const takesSuchFiles = (line: string) =>
    LISTS_FOLDER.test(line) || pathsOn(line).some((path) => path === ending || isComputed(path, ending));
  const folders = lines
    .flatMap(pathsOn)
    .map((path) => path.replace(PATH_START, "").replace(COMPUTED_END, ""));
  return folders.some((folder) => endsWithPath(posix.dirname(target), folder)) && lines.some(takesSuchFiles);
}

const isComputed = (path: string, ending: string) =>
  /[$*{%]/.test(posix.basename(path)) && (path.endsWith(ending) || path.endsWith("}"));
