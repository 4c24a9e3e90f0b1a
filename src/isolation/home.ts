import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { redactor } from "../text/redact.ts";
import { isInside, type Opening } from "./policy.ts";

/** Where package managers keep their downloads, from the home folder. */
const CACHES = [
  ...[".cache", ".npm/_cacache", ".npm/_npx", ".yarn/berry", ".local/share/pnpm/store", ".bun/install/cache"],
  ...[
    ".cargo/registry",
    ".cargo/git",
    "go/pkg",
    ".m2/repository",
    ".m2/wrapper",
    ".gradle/caches",
    ".gradle/wrapper",
  ],
  ...[".nuget/packages", ".bundle/cache", ".local/share/uv", "Library/Caches"],
];
/** Settings that name a registry, and may hold its login on lines of their own. */
const SETTINGS = [
  ".npmrc",
  ".yarnrc",
  ".yarnrc.yml",
  ".bunfig.toml",
  ".cargo/config.toml",
  ".config/pip/pip.conf",
  ".pip/pip.conf",
  ".config/uv/uv.toml",
  ".config/go/env",
  ".bundle/config",
];
const LOGINS = [
  ".cargo/credentials.toml",
  ".m2/settings.xml",
  ".config/composer/auth.json",
  ".composer/auth.json",
  ".config/pypoetry/auth.toml",
  ".config/pnpm/rc",
  ".nuget/NuGet/NuGet.Config",
];
const LOGIN_LINE = /auth|token|passw|secret|credential|username|\bkey|BUNDLE_(?!MIRROR)\w+__|^\s*[#;]/i;

/** Shows the caches in `folder` at their usual places, around what is open there already. */
export async function cacheOpenings(home: string, folder: string, others: Opening[]): Promise<Opening[]> {
  // A mount point directly in a cache cannot be swapped for a link. One further down could be.
  const isFree = (path: string) =>
    others.every((other) => !isInside(other.path, path) || dirname(other.path) === path) &&
    others.every((other) => !isInside(path, other.path));
  const caches = CACHES.map((name) => ({
    path: join(home, name),
    from: join(folder, name.replaceAll("/", "_")),
    writable: true,
  })).filter(({ path }) => isFree(path));
  await Promise.all(caches.map(({ from }) => mkdir(from, { recursive: true })));
  return caches;
}

export const registryLogins = (home: string): Opening[] =>
  [...SETTINGS, ...LOGINS].map((name) => ({ path: join(home, name) }));

/** Copies of the registry settings in `folder`, with their logins left out. */
export async function withoutLogins(home: string, folder: string): Promise<Opening[]> {
  const copies = SETTINGS.map(async (name) => {
    const text = await readFile(join(home, name), "utf8").catch(() => undefined);
    if (text === undefined) return [];
    const lines = text.replace(/:\/\/[^\s/]*@/g, "://").split("\n");
    const from = join(folder, name.replaceAll("/", "_"));
    await writeFile(from, redactor({})(lines.filter((line) => !LOGIN_LINE.test(line)).join("\n")));
    return { path: join(home, name), from };
  });
  return (await Promise.all(copies)).flat();
}
