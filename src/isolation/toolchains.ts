import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Environment } from "../config/environment.ts";
import { fromEcosystems, packageFolders } from "../toolchains/ecosystems/index.ts";
import { versionManagers } from "../toolchains/ecosystems/version-managers.ts";
import { isInside, SYSTEM_FOLDERS } from "./policy.ts";

/** A folder with one of these beside its `bin` is an installation, and its programs need all of it. */
const INSTALLATION_PARTS = ["lib", "lib64", "libexec", "versions", "installs", "tools"];
/** Folders of the home that all programs share, so that none may be opened whole. */
const SHARED_IN_HOME = [".local/share", ".config", ".cache"];
/** The links in these stay inside the system. */
const SYSTEM_BINS = ["/bin", "/sbin", "/usr/bin", "/usr/sbin"];
const WRITTEN_IN_HOME = fromEcosystems(({ home }) => home?.writtenInstallations);
const PATH_VARIABLES = [
  ...fromEcosystems(({ variables }) => variables?.readablePaths),
  "SSL_CERT_FILE",
  "SSL_CERT_DIR",
];

interface Limits {
  /** False for a relative path, and for a folder that holds a hidden or shared one. */
  mayOpen(path: string): boolean;
  /** True for what confined code can read anyway. */
  isVisible(path: string): boolean;
}

/** What has to be readable for the programs on PATH to work. Nothing that holds a `hidden` folder is among it. */
export function toolchains(env: Environment, home: string, hidden: string[]): string[] {
  const limits = limitsOf(home, hidden);
  const needed = [
    ...neededByPath(env.PATH ?? "", home, limits),
    ...PATH_VARIABLES.flatMap((name) => env[name] || []),
  ];
  const parts = needed.flatMap((path) => leavingRoomToWrite(path, home));
  const found = [...new Set(parts.flatMap((path) => pathsToOpen(path, limits)))];
  return found.filter((path) => !found.some((other) => other !== path && isInside(path, other)));
}

/** A folder that is opened whole is read-only. If only its entries are, a tool can put files beside them, which go with the sandbox. */
function leavingRoomToWrite(path: string, home: string): string[] {
  if (!WRITTEN_IN_HOME.some((name) => join(home, name) === resolve(path))) return [path];
  return entriesOf(path).map(({ name }) => join(path, name));
}

function limitsOf(home: string, hidden: string[]): Limits {
  const closed = [...hidden, ...SHARED_IN_HOME.map((name) => join(home, name))];
  return {
    mayOpen: (path) => path.startsWith("/") && !closed.some((folder) => isInside(folder, path)),
    isVisible: (path) =>
      SYSTEM_FOLDERS.some((top) => isInside(path, top)) && !hidden.some((folder) => isInside(path, folder)),
  };
}

function* neededByPath(searchPath: string, home: string, limits: Limits): Generator<string> {
  const onPath = searchPath.split(":").map((path) => path.replace(/\/+$/, ""));
  // The loop also visits the folders that are added while it runs.
  const bins = new Set(onPath.filter(limits.mayOpen));
  for (const bin of bins) {
    yield packageFolderOf(bin) ?? installationOf(bin, limits) ?? bin;
    for (const entry of entriesOf(bin)) {
      const manager = versionManagers.find(({ program }) => program === entry.name);
      if (manager) yield* manager.homePaths.map((path) => join(home, path));

      if (!entry.isSymbolicLink() || SYSTEM_BINS.includes(bin)) continue;
      const target = realPathOf(join(bin, entry.name));
      if (!target || limits.isVisible(target)) continue;
      const packages = packageFolderOf(dirname(target));
      if (packages) yield packages;
      else if (installationOf(dirname(target), limits)) bins.add(dirname(target));
      else yield target;
    }
  }
}

/** The outermost folder of packages that holds `path`. A program in there needs the packages beside its own. */
function packageFolderOf(path: string): string | undefined {
  const names = path.split("/");
  const at = names.findIndex((name) => packageFolders.includes(name));
  return at < 0 ? undefined : names.slice(0, at + 1).join("/");
}

function installationOf(bin: string, { mayOpen }: Limits): string | undefined {
  const parent = dirname(bin);
  const hasParts = INSTALLATION_PARTS.some(
    (part) => part !== basename(bin) && existsSync(join(parent, part)),
  );
  return mayOpen(parent) && hasParts ? parent : undefined;
}

/** A path has to be open both as it is named and where its links lead. */
function pathsToOpen(path: string, { mayOpen, isVisible }: Limits): string[] {
  const real = realPathOf(path);
  if (!real || !mayOpen(real)) return [];
  return [path, real].filter((each) => mayOpen(each) && !isVisible(each));
}

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

function entriesOf(folder: string) {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
