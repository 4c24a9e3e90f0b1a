import { execFile } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { mkdir, mkdtemp, writeFile } from "node:fs/promises";
import { homedir, userInfo } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import type { Environment } from "../config/environment.ts";
import type { Config } from "../config/schema.ts";
import type { Confinement } from "../engines/engine.ts";
import { Logins } from "../engines/logins.ts";
import { codeSpan } from "../text/fence.ts";
import { missingEntry } from "../text/hosts.ts";
import { messageOf } from "../text/problem.ts";
import { shellWord } from "../text/shell-word.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";
import { copyTree } from "../workspace/file-trees.ts";
import { removeTree } from "../workspace/remove.ts";
import { identity } from "../workspace/repository.ts";
import { downloadedPrograms } from "./downloads.ts";
import { confinedEnvironment } from "./environment.ts";
import { hintFor } from "./hints.ts";
import {
  allSettings,
  cacheOpenings,
  proxyFromSettings,
  registrySettings,
  storedBuildCaches,
} from "./home.ts";
import { linuxNetwork } from "./linux.ts";
import { macosNetwork } from "./macos.ts";
import { lendFolder, mayBeFolder } from "./missing-paths.ts";
import type { Network, Opening } from "./policy.ts";
import { cannotStart, holdsOptions, isInside } from "./policy.ts";
import { proxyTo } from "./proxy.ts";
import { needsProxyVariables } from "./proxy-need.ts";
import { relayVariables } from "./relay.ts";
import { toolchains } from "./toolchains.ts";

interface Parts {
  settings: Config["isolation"];
  env: Environment;
  /** The one folder that confined code works in, and a folder outside it for the sandbox's own files. */
  cwd: string;
  folder: string;
  /** Closed, wherever they are. */
  hidden: string[];
  /** The package caches that all runs start from. Only set-up on the trusted commit writes there. */
  packageCache: string;
  /** What the base's verify commands have added to those. Confined code only gets a copy. */
  buildCaches?: string;
  /** More to open, found afresh for each sandbox. */
  openings(access: Access): Promise<Opening[]>;
  /** Text that holds the addresses with a port which the project names. */
  addressesInUse?(): Promise<string>;
  onRefused(host: string): void;
  warn(message: string): void;
  /** Called once confined code has ended. */
  afterwards?(): Promise<void>;
}

/** `base` is set-up on a commit of the base branch. It alone gets the logins of registries. */
export type Access = "base" | "write" | "read";

const USUAL_VALUES: Environment = Object.assign(
  {},
  ...fromEcosystems<Environment>(({ variables }) => variables?.defaults),
);

const homeIn = (env: Environment) => env.HOME || homedir();
const isSocket = (entry: string) => /^[~/]/.test(entry);

/** The confinement of the code that runs in one worktree. Its network lasts until it is closed. */
export class Isolation {
  private readonly parts: Parts;
  private readonly network: Network;
  private readonly home: string;
  private readonly hidden: string[];
  /** The machine's variables, without the engines' logins. */
  private readonly inherited: Environment;
  /** What `read`, `write` and the toolchains open. */
  private readonly opened: Opening[];
  private readonly downloads: ReturnType<typeof downloadedPrograms>;
  private readonly loans: (() => void)[] = [];
  private ownCaches: Promise<string> | undefined;

  private constructor(parts: Parts, network: Network) {
    const { env, settings } = parts;
    this.parts = parts;
    this.network = network;
    this.home = homeIn(env);
    const runner = env.RUNNER_TEMP ? [dirname(dirname(env.RUNNER_TEMP))] : [];
    const logins = new Logins(env);
    this.inherited = logins.forCommands(settings.env);
    this.hidden = [this.home, ...runner, ...parts.hidden, ...logins.paths(settings.env)]
      .filter((path) => path !== "/" && existsSync(path))
      .flatMap((path) => [...new Set([path, realpathSync(path)])]);
    const readable = [
      ...toolchains(env, this.home, this.hidden),
      ...settings.read.map((path) => this.absolute(path)),
    ];
    const writable = [...settings.write, ...settings.network.filter(isSocket)].map((path) =>
      this.absolute(path),
    );
    this.downloads = downloadedPrograms(this.home);
    this.opened = [
      ...readable.map((path) => ({ path })),
      ...writable.map((path) => ({ path, writable: true })),
    ];
  }

  /** Throws, with the remedy, unless a command can be confined here. */
  static async start(parts: Parts): Promise<Isolation> {
    const isolation = new Isolation(parts, await openNetwork(parts));
    try {
      isolation.provideWritablePaths();
      await isolation.within({ access: "read" }, ({ launcher }) =>
        promisify(execFile)(launcher, ["true"], { cwd: parts.cwd, env: {} }).catch((error) => {
          throw cannotStart(error.stderr || messageOf(error));
        }),
      );
      return isolation;
    } catch (error) {
      await isolation.close();
      throw error;
    }
  }

  /** Makes a sandbox for `use`. Nothing that was started in it outlives it. */
  async within<Value>(
    { access, readable = [], env = {} }: { access: Access; readable?: string[]; env?: Environment },
    use: (confinement: Confinement) => Promise<Value>,
  ): Promise<Value> {
    const { parts, home, hidden } = this;
    await mkdir(parts.folder, { recursive: true, mode: 0o700 });
    const folder = await mkdtemp(join(parts.folder, "sandbox-"));
    try {
      const temporary = join(folder, "tmp");
      await mkdir(temporary);
      const openings = await this.openingsFor(access, folder, [
        { path: parts.cwd, writable: access !== "read" },
        ...readable.map((path) => ({ path })),
        ...this.downloads.openings,
      ]);
      const variables = await this.variablesFor(access, env);
      const { preamble } = this.downloads;
      const policy = { openings, hidden, home, temporary, env: variables, preamble };
      const script = await this.network.scriptFor(policy);
      const hosts = hostsOf(parts);
      return await use({
        launcher: await writeLauncher(folder, script),
        hosts,
        env: variables,
        readable: this.opened.map(({ path }) => path),
        reaches: (url) => !missingEntry(hosts, url),
      });
    } finally {
      await removeTree(folder);
      await parts.afterwards?.();
    }
  }

  /** What to do, if a failed command's output looks as if it met a limit of isolation. */
  hintFor(output: string): string | undefined {
    const { parts, home, hidden } = this;
    return hintFor(output, { cwd: parts.cwd, home, hidden, opened: this.opened.map(({ path }) => path) });
  }

  /** The names of the variables that confined code does not get, since they look secret or point outside. */
  withheldVariables(): string[] {
    const { env, settings } = this.parts;
    const kept = confinedEnvironment(this.inherited, { passed: settings.env, registries: false });
    return Object.keys(env).filter((name) => !(name in kept));
  }

  /** The next command gets a new copy of the shared caches, in place of this checkout's own. */
  renewCaches(): void {
    this.ownCaches = undefined;
  }

  /** Copies what compilers have cached here into a folder that can serve as `buildCaches`. */
  async copyBuildCachesTo(folder: string): Promise<void> {
    const own = await this.ownCaches;
    if (!own) return;
    for (const name of storedBuildCaches()) {
      const path = join(own, name);
      const isThere = existsSync(path) && realpathSync(path) === join(realpathSync(own), name);
      if (isThere) await copyTree(path, join(folder, name));
    }
  }

  async close(): Promise<void> {
    await this.network.close();
    for (const takeBack of this.loans.splice(0)) takeBack();
  }

  private absolute(path: string): string {
    return resolve(path.replace(/^~(?=\/|$)/, this.home));
  }

  private provideWritablePaths(): void {
    for (const entry of this.parts.settings.write) {
      if (mayBeFolder(entry)) {
        this.loans.push(lendFolder(this.absolute(entry)));
      } else if (!existsSync(this.absolute(entry))) {
        this.parts.warn(
          `${codeSpan(entry)} in \`isolation.write\` does not exist, so it was not opened. Make the file first, or end the path with a slash if it is a folder.`,
        );
      }
    }
  }

  private async variablesFor(access: Access, given: Environment): Promise<Environment> {
    const { parts, home } = this;
    const variables: Environment = {
      ...USUAL_VALUES,
      ...confinedEnvironment(this.inherited, { passed: parts.settings.env, registries: access === "base" }),
      ...identity,
      ...given,
      HOME: home,
    };
    for (const [name, value] of Object.entries(pointersTo(home)))
      variables[name] = holdsOptions(name) ? `${value} ${variables[name] ?? ""}`.trim() : value;
    return { ...variables, ...relayVariables(hostsOf(parts), variables, await allSettings(home)) };
  }

  private async openingsFor(access: Access, folder: string, given: Opening[]): Promise<Opening[]> {
    const { home, opened, parts } = this;
    const registries = await registrySettings(home, {
      folder,
      withLogins: access === "base",
      hosts: hostsOf(parts),
    });
    const openings = [
      ...registries.filter(({ path }) => !opened.some((open) => isInside(path, open.path))),
      ...given,
      ...(await parts.openings(access)),
      ...opened.map((open) => ({ ...open, writable: open.writable && access !== "read" })),
    ];
    if (access === "read") return openings;
    if (access === "base") this.ownCaches = undefined;
    else this.ownCaches ??= this.copyCaches();
    return [
      ...(await cacheOpenings(home, (await this.ownCaches) ?? parts.packageCache, openings)),
      ...openings,
    ];
  }

  private async copyCaches(): Promise<string> {
    const { folder, packageCache, buildCaches } = this.parts;
    const own = join(folder, "caches");
    await removeTree(own);
    // Another run may be replacing it, and half of a compiler's cache is worse than none.
    if (buildCaches && existsSync(buildCaches)) await copyTree(buildCaches, own).catch(() => removeTree(own));
    // Another run may be filling it. What is missing from the copy is only downloaded again.
    if (existsSync(packageCache)) await copyTree(`${packageCache}/.`, own).catch(() => undefined);
    return own;
  }
}

/** Some tools go by the home folder that the system has on record. They would find no cache there. */
function pointersTo(home: string): Environment {
  if (home === recordedHome() || /\s/.test(home)) return {};
  return Object.assign({}, ...fromEcosystems<Environment>(({ variables }) => variables?.forHome?.(home)));
}

function recordedHome(): string | undefined {
  try {
    return userInfo().homedir;
  } catch {
    // A container may run as a user who has no name.
    return undefined;
  }
}

const hostsOf = ({ settings }: Parts) => settings.network.filter((entry) => !isSocket(entry));

async function openNetwork(parts: Parts): Promise<Network> {
  if (process.platform !== "linux" && process.platform !== "darwin")
    throw cannotStart(`${process.platform} is not supported.`);
  const hosts = hostsOf(parts);
  const { env, onRefused } = parts;
  const home = homeIn(env);
  async function addressesInUse() {
    return [...Object.values(env), await allSettings(home), await parts.addressesInUse?.()].join("\n");
  }
  const proxy = proxyTo(hosts, { ...env, ...(await proxyFromSettings(home, hosts, env)) }, onRefused);
  const open = process.platform === "linux" ? linuxNetwork : macosNetwork;
  try {
    const network = await open({
      proxy: proxy.server,
      hosts,
      needsProxyVariables: await needsProxyVariables(hosts, addressesInUse),
      onRefused,
      searchPath: env.PATH ?? "",
    });
    return {
      scriptFor: network.scriptFor,
      close() {
        proxy.close();
        return network.close();
      },
    };
  } catch (error) {
    proxy.close();
    throw error;
  }
}

/** A program that runs its one argument through the script, with no variables but those that the script sets. */
async function writeLauncher(folder: string, text: string): Promise<string> {
  const [launcher, script] = [join(folder, "confine"), join(folder, "script")];
  await writeFile(script, text, { mode: 0o600 });
  await writeFile(launcher, `#!/bin/sh\nexec /usr/bin/env -i /bin/sh ${shellWord(script)} "$1"\n`, {
    mode: 0o700,
  });
  return launcher;
}
