import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { redactor } from "../text/redact.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";
import { isInside, type Opening } from "./policy.ts";

/** Where Linux and macOS have any program keep its cache. */
const SYSTEM_CACHES = [".cache", "Library/Caches"];
const CACHES = [...SYSTEM_CACHES, ...fromEcosystems(({ home }) => home?.caches)];
const SETTINGS = fromEcosystems(({ home }) => home?.settings);
const LOGINS = fromEcosystems(({ home }) => home?.logins);

const LOGIN_LINES = [
  // `//registry.example.com/:_authToken=1234`
  /auth|token|passw|secret|credential|username|\bkey/i,
  // A comment may hold an old login.
  /^\s*[#;]/,
  ...fromEcosystems(({ home }) => home?.loginLine),
];
/** `://me:1234@` */
const LOGIN_IN_URL = /:\/\/[^\s/]*@/g;

/** The name under which we keep our own copy of a path in the home folder. */
const storedName = (path: string) => path.replaceAll("/", "_");

/** Shows the caches in `folder` at their usual places, around what is open there already. */
export async function cacheOpenings(home: string, folder: string, others: Opening[]): Promise<Opening[]> {
  const caches = CACHES.map((name) => ({
    path: join(home, name),
    from: join(folder, storedName(name)),
    writable: true,
  }));
  const free = caches.filter((cache) => !others.some((other) => clashes(cache.path, other.path)));
  await Promise.all(free.map(({ from }) => mkdir(from, { recursive: true })));
  return free;
}

function clashes(cache: string, opened: string): boolean {
  if (isInside(cache, opened)) return true;
  // A mount point directly in a cache cannot be swapped for a link. One further down could be.
  return isInside(opened, cache) && dirname(opened) !== cache;
}

export function registryLogins(home: string): Opening[] {
  return [...SETTINGS, ...LOGINS].map((name) => ({ path: join(home, name) }));
}

/** Copies of the registry settings in `folder`, with their logins left out. */
export async function withoutLogins(home: string, folder: string): Promise<Opening[]> {
  const copies: Opening[] = [];
  for (const name of SETTINGS) {
    const path = join(home, name);
    const text = await readFile(path, "utf8").catch(() => undefined);
    if (text === undefined) continue;
    const from = join(folder, storedName(name));
    await writeFile(from, removeLogins(text));
    copies.push({ path, from });
  }
  return copies;
}

function removeLogins(settings: string): string {
  const lines = settings.replace(LOGIN_IN_URL, "://").split("\n");
  const harmless = lines.filter((line) => !LOGIN_LINES.some((pattern) => pattern.test(line)));
  return redactor({})(harmless.join("\n"));
}
