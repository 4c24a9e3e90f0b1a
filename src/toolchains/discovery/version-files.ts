import { posix } from "node:path";
import { parse as parseJson } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { isObject } from "../../text/json.ts";
import { cleanVersion, toolchainNames } from "./releases.ts";
import type { SourceTree } from "./source-tree.ts";

type Versions = Record<string, string | undefined>;

/** What asdf and mise call some toolchains. */
const OTHER_NAMES: Record<string, string> = { nodejs: "node", golang: "go", "dotnet-core": "dotnet" };
/** The newest pnpm that is known to write each format of the lockfile. */
const PNPM_OF_LOCKFILE: Record<string, string> = {
  "5.3": "6",
  "5.4": "7",
  "6.0": "8",
  "6.1": "8",
  "9.0": "10",
};

/** Where several name a toolchain, the first counts: exact versions come before ranges. */
const VERSION_FILES: Record<string, (text: string) => Versions> = {
  ".nvmrc": (text) => ({ node: firstLine(text) }),
  ".node-version": (text) => ({ node: firstLine(text) }),
  ".python-version": (text) => ({ python: firstLine(text) }),
  ".ruby-version": (text) => ({ ruby: firstLine(text)?.replace(/^ruby-/, "") }),
  ".java-version": (text) => ({ java: javaVersion(firstLine(text)) }),
  ".go-version": (text) => ({ go: firstLine(text) }),
  ".bun-version": (text) => ({ bun: firstLine(text) }),
  ".php-version": (text) => ({ php: firstLine(text) }),
  "rust-toolchain.toml": rustToolchain,
  "rust-toolchain": rustToolchain,
  "mise.toml": miseTools,
  ".mise.toml": miseTools,
  ".config/mise.toml": miseTools,
  ".tool-versions": toolVersions,
  "global.json": (text) => ({ dotnet: textAt(parseJson(text), "sdk", "version") }),
  "go.mod": goModule,
  "package.json": packageManifest,
  "pnpm-lock.yaml": (text) => ({
    pnpm: PNPM_OF_LOCKFILE[/^lockfileVersion: ['"]?([\d.]+)/m.exec(text)?.[1] ?? ""],
  }),
  "pyproject.toml": (text) => ({ python: pythonRange(textAt(toml(text), "project", "requires-python")) }),
};

/** The versions that the files in these folders ask for, each with the path of its file. */
export async function versionsInFiles(folders: string[], tree: SourceTree) {
  const found = new Map<string, { version: string; from: string }>();
  for (const file of Object.keys(VERSION_FILES)) {
    for (const from of folders.map((folder) => posix.join(folder, file)).filter(tree.has)) {
      for (const [name, text] of Object.entries(VERSION_FILES[file]?.(await tree.text(from)) ?? {})) {
        const version = cleanVersion(text);
        if (version && toolchainNames.includes(name) && !found.has(name)) found.set(name, { version, from });
      }
    }
  }
  return found;
}

/** The version that a setup action takes from the file that it is given. */
export async function versionInFile(
  name: string,
  path: string,
  tree: SourceTree,
): Promise<string | undefined> {
  const text = await tree.text(posix.normalize(path));
  const read = VERSION_FILES[posix.basename(path)];
  const version = read ? read(text)[name] : firstLine(text);
  // The action installs the very version that go.mod has for its lowest.
  return cleanVersion(name === "go" ? version?.replace(">=", "") : version);
}

function lines(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.replace(/#.*/, "").trim())
    .filter(Boolean);
}

function firstLine(text: string): string | undefined {
  return lines(text)[0];
}

/** A file that cannot be read names no version: the project's own tools will say what is wrong with it. */
function toml(text: string): unknown {
  try {
    return parseToml(text);
  } catch {
    return undefined;
  }
}

function valueAt(data: unknown, ...keys: string[]): unknown {
  return keys.reduce((outer, key) => (isObject(outer) ? outer[key] : undefined), data);
}

function textAt(data: unknown, ...keys: string[]): string | undefined {
  const value = valueAt(data, ...keys);
  return typeof value === "string" || typeof value === "number" ? String(value) : undefined;
}

function rustToolchain(text: string): Versions {
  return { rust: text.includes("[") ? textAt(toml(text), "toolchain", "channel") : firstLine(text) };
}

/** `21` of `temurin-21.0.4+7` */
function javaVersion(text: string | undefined): string | undefined {
  return /(?:^|-)(?:1\.(?=8))?(\d+)/.exec(text ?? "")?.[1];
}

function ofManager(tool: string, version: string | undefined): [string, string | undefined] {
  const name = OTHER_NAMES[tool] ?? tool;
  if (name === "node" && version === "lts") return [name, "lts/*"];
  return [name, name === "java" ? javaVersion(version) : version];
}

function toolVersions(text: string): Versions {
  const rows = lines(text).map((line) => line.split(/\s+/));
  return Object.fromEntries(rows.map(([tool = "", version]) => ofManager(tool, version)));
}

/** A tool is `node = "22"`, `node = ["22", "20"]` or `node = { version = "22" }`. */
function miseTools(text: string): Versions {
  const tools = valueAt(toml(text), "tools");
  const entries = Object.entries(isObject(tools) ? tools : {}).map(([tool, value]) => {
    const [first] = [value].flat();
    return ofManager(tool, textAt(first) ?? textAt(first, "version"));
  });
  return Object.fromEntries(entries);
}

function goModule(text: string): Versions {
  const lowest = /^go (\d\S*)/m.exec(text)?.[1];
  return { go: /^toolchain go(\d\S*)/m.exec(text)?.[1] ?? (lowest && `>=${lowest}`) };
}

function packageManifest(text: string): Versions {
  const manifest: unknown = parseJson(text);
  const versions: Versions = {};
  for (const name of ["node", "pnpm", "bun"]) {
    versions[name] = textAt(manifest, "volta", name) ?? textAt(manifest, "engines", name);
  }
  // An `engines` entry such as "please-use-pnpm" is no version.
  for (const [name, range] of Object.entries(versions)) if (!/\d/.test(range ?? "")) delete versions[name];
  const [manager, version] = textAt(manifest, "packageManager")?.split("@") ?? [];
  if (manager) versions[manager] = version;
  return versions;
}

/** `>=3.9 <4` of `>= 3.9, <4`. Python's other operators have no twin in the setup action. */
function pythonRange(text: string | undefined): string | undefined {
  const bounds = (text ?? "").split(",").map((bound) => bound.replace(/\s/g, ""));
  return bounds.filter((bound) => /^[<>]=?[\d.]+$/.test(bound)).join(" ");
}
