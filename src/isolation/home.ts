import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { type Environment, proxiesIn } from "../config/environment.ts";
import { allowsName, isLoopback, missingEntry } from "../text/hosts.ts";
import { redactor } from "../text/redact.ts";
import { ecosystems, fromEcosystems } from "../toolchains/ecosystems/index.ts";
import { isInside, type Opening } from "./policy.ts";

/** Where Linux and macOS have any program keep its cache. */
export const SYSTEM_CACHES = [".cache", "Library/Caches"];
const CACHES = [...SYSTEM_CACHES, ...fromEcosystems(({ home }) => home?.caches)];
const BUILD_CACHES = fromEcosystems(({ home }) => home?.buildCaches);
const SETTINGS = fromEcosystems(({ home }) => home?.settings);
const LOGINS = fromEcosystems(({ home }) => home?.logins);
const ADDED = fromEcosystems(({ home }) => home?.addedSettings);

const LOGIN_LINES = [
  // `//registry.example.com/:_authToken=1234`
  /auth|token|passw|secret|credential|username|\bkey/i,
  // A comment may hold an old login.
  /^\s*[#;]/,
  ...fromEcosystems(({ home }) => home?.loginLine),
];
/** `://me:1234@` */
const LOGIN_IN_URL = /:\/\/[^\s/]*@/g;
/** `proxy=http://proxy.corp:3128`, `https-proxy "…"` or `httpsProxy: …` */
const PROXY_LINE = /^[ \t]*(?:https?[-_.]?)?proxy[ \t]*[=: ][ \t]*["']?([^\s"']*).*$/gim;
/** `noproxy=.corp.example.net` */
const NO_PROXY_LINE = /^[ \t]*no[-_]?proxy[ \t]*=[ \t]*(\S+)/im;
const PROXY_ELEMENT = /<proxy>.*?<\/proxy>/gs;

/** The name under which we keep our own copy of a path in the home folder. */
const storedName = (path: string) => path.replaceAll("/", "_");

/** Where each of the build caches can lie in a folder of our copies: inside the cache that holds it, or by itself. */
export function storedBuildCaches(): string[] {
  const inCaches = BUILD_CACHES.flatMap((path) => {
    const cache = CACHES.find((each) => isInside(path, each));
    return cache ? join(storedName(cache), relative(cache, path)) : [];
  });
  return [...new Set([...inCaches, ...BUILD_CACHES.map(storedName)])];
}

/**
 * Shows the caches in `folder` at their usual places, around what is open there already. Where one cannot be shown
 * whole, the build caches in it are shown singly. Those are stored beside it, since confined code that had it whole may
 * have left a link in their place.
 */
export async function cacheOpenings(home: string, folder: string, others: Opening[]): Promise<Opening[]> {
  const isFree = (name: string) => !others.some((other) => clashes(join(home, name), other.path));
  const whole = CACHES.filter(isFree);
  const leftOut = BUILD_CACHES.filter((name) => !whole.some((cache) => isInside(name, cache)));
  const openings = [...whole, ...leftOut.filter(isFree)].map((name) => ({
    path: join(home, name),
    from: join(folder, storedName(name)),
    writable: true,
  }));
  await Promise.all(openings.map(({ from }) => mkdir(from, { recursive: true })));
  return openings;
}

function clashes(cache: string, opened: string): boolean {
  if (isInside(cache, opened)) return true;
  // A mount point directly in a cache cannot be swapped for a link. One further down could be.
  return isInside(opened, cache) && dirname(opened) !== cache;
}

/** The files that name registries, as confined code is to see them. Those that differ from the user's are written to `folder`. */
export async function registrySettings(
  home: string,
  { folder, withLogins, hosts }: { folder: string; withLogins: boolean; hosts: string[] },
): Promise<Opening[]> {
  const openings: Opening[] = [];
  for (const name of [...SETTINGS, ...LOGINS]) {
    const path = join(home, name);
    const original = withLogins || SETTINGS.includes(name) ? await textOf(path) : "";
    const shown = withoutProxies(withLogins ? original : removeLogins(original), hosts);
    const ours = ADDED.filter(({ file }) => file === name).map(({ line }) => `\n${line}\n`);
    const text = [shown, ...ours].join("");
    if (text === "") continue;
    // A login is not copied where that can be avoided.
    if (withLogins && text === original) {
      openings.push({ path });
      continue;
    }
    const from = join(folder, storedName(name));
    await writeFile(from, text, { mode: 0o600 });
    openings.push({ path, from });
  }
  return openings;
}

/** The text of all the user's files that name registries. */
export async function allSettings(home: string): Promise<string> {
  const texts = await Promise.all([...SETTINGS, ...LOGINS].map((name) => textOf(join(home, name))));
  return texts.join("\n");
}

/** On a machine with no proxy variables: the proxy in the settings of a package manager whose registry is allowed, as such a variable. */
export async function proxyFromSettings(
  home: string,
  hosts: string[],
  env: Environment,
): Promise<Environment> {
  if (proxiesIn(env).httpsProxy) return {};
  const used = ecosystems.filter(({ registries }) => registries?.some((host) => allowsName(hosts, host)));
  for (const name of used.flatMap((ecosystem) => ecosystem.home?.settings ?? [])) {
    const text = await textOf(join(home, name));
    const address = [...text.matchAll(PROXY_LINE)].map(([, value = ""]) => value).find(namesProxy);
    if (address)
      return { http_proxy: address, no_proxy: NO_PROXY_LINE.exec(text)?.[1] ?? proxiesIn(env).noProxy };
  }
  return {};
}

const textOf = (path: string) => readFile(path, "utf8").catch(() => "");

/** `proxy=false` and `proxy=null` name none. */
const namesProxy = (value: string) => /[.:]/.test(value);

/** The machine's proxy cannot be reached from inside, unless it is one of the listed ports on loopback. */
function withoutProxies(settings: string, hosts: string[]): string {
  const isBridged = (address: string) =>
    URL.canParse(address) && isLoopback(new URL(address).hostname) && !missingEntry(hosts, address);
  return settings
    .replace(PROXY_LINE, (line, address) => (isBridged(address) ? line : ""))
    .replace(PROXY_ELEMENT, "");
}

function removeLogins(settings: string): string {
  const lines = settings.replace(LOGIN_IN_URL, "://").split("\n");
  const harmless = lines.filter((line) => !LOGIN_LINES.some((pattern) => pattern.test(line)));
  return redactor({})(harmless.join("\n"));
}
