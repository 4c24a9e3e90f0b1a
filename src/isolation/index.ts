import { execFile } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { mkdir, mkdtemp, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import type { Environment } from "../config/environment.ts";
import type { Config } from "../config/schema.ts";
import type { Confinement } from "../engines/engine.ts";
import { products } from "../engines/products.ts";
import { codeSpan } from "../text/fence.ts";
import { loopbackPorts, missingEntry } from "../text/hosts.ts";
import { messageOf } from "../text/problem.ts";
import { shellWord } from "../text/shell-word.ts";
import { removeTree } from "../workspace/remove.ts";
import { identity } from "../workspace/repository.ts";
import { copyTree } from "../workspace/setup-cache.ts";
import { confinedEnvironment } from "./environment.ts";
import { cacheOpenings, registryLogins, withoutLogins } from "./home.ts";
import { linuxSandbox } from "./linux.ts";
import type { Opening, Sandbox } from "./policy.ts";
import { cannotStart, isInside, SYSTEM_FOLDERS } from "./policy.ts";
import { toolchains } from "./toolchains.ts";

interface Parts {
  settings: Config["isolation"];
  env: Environment;
  /** The one folder that confined code works in, and a folder outside it for the sandbox's own files. */
  cwd: string;
  folder: string;
  /** Closed, wherever they are. */
  hidden: string[];
  /** The package caches that all runs start from. Only the base's own set-up writes there. */
  packageCache: string;
  /** More to open, found afresh for each sandbox. */
  openings(access: Access): Promise<Opening[]>;
  onRefused(host: string): void;
  /** Called once confined code has ended. */
  afterwards?(): Promise<void>;
}

/** `base` is set-up on code that no worker has touched. It alone gets the logins of registries. */
export type Access = "base" | "write" | "read";

/** Confines the code that runs in one worktree. */
export class Isolation {
  private readonly parts: Parts;
  private readonly home: string;
  private readonly hidden: string[];
  /** What `read`, `write` and the toolchains open. */
  private readonly opened: Opening[];
  private ownCaches: Promise<string> | undefined;

  constructor(parts: Parts) {
    const { env, settings } = parts;
    this.parts = parts;
    this.home = env.HOME || homedir();
    const runner = env.RUNNER_TEMP ? [dirname(dirname(env.RUNNER_TEMP))] : [];
    this.hidden = [
      this.home,
      ...runner,
      ...parts.hidden,
      ...Object.values(products).flatMap(({ homeVariable }) => env[homeVariable] || []),
    ]
      .filter((path) => path !== "/" && existsSync(path))
      .flatMap((path) => [...new Set([path, realpathSync(path)])]);
    const absolute = (path: string) => resolve(path.replace(/^~(?=\/|$)/, this.home));
    const sockets = settings.network.filter((entry) => /^[~/]/.test(entry));
    this.opened = [
      ...[...toolchains(env, this.home, this.hidden), ...settings.read.map(absolute)].map((path) => ({
        path,
      })),
      ...[...settings.write, ...sockets].map((path) => ({ path: absolute(path), writable: true })),
    ];
  }

  /** Throws, with the remedy, unless a command can be confined here. */
  async check(): Promise<void> {
    await this.within({ access: "read" }, ({ launcher }) =>
      promisify(execFile)(launcher, ["true"], { cwd: this.parts.cwd, env: {} }).catch((error) => {
        throw cannotStart(error.stderr || messageOf(error));
      }),
    );
  }

  /** Makes a sandbox for `use`. Nothing that was started in it outlives it. */
  async within<Value>(
    { access, readable = [], env = {} }: { access: Access; readable?: string[]; env?: Environment },
    use: (confinement: Confinement) => Promise<Value>,
  ): Promise<Value> {
    const { settings, folder: parent, cwd, onRefused } = this.parts;
    if (process.platform !== "linux" && process.platform !== "darwin")
      throw cannotStart(`${process.platform} is not supported.`);
    await mkdir(parent, { recursive: true, mode: 0o700 });
    const folder = await mkdtemp(join(parent, "sandbox-"));
    const hosts = settings.network.filter((entry) => !/^[~/]/.test(entry));
    const proxy = (await import("./proxy.ts")).proxyTo(hosts, this.parts.env, onRefused);
    let sandbox: Sandbox | undefined;
    try {
      const temporary = join(folder, "tmp");
      await mkdir(temporary);
      const openings = await this.openingsFor(access, folder, [
        { path: cwd, writable: access !== "read" },
        ...readable.map((path) => ({ path })),
      ]);
      const { home, hidden } = this;
      const variables = {
        ...confinedEnvironment(this.parts.env, { passed: settings.env, registries: access === "base" }),
        ...identity,
        ...env,
        HOME: home,
      };
      const make = process.platform === "linux" ? linuxSandbox : (await import("./macos.ts")).macosSandbox;
      sandbox = await make({
        openings,
        hidden,
        home,
        temporary,
        env: variables,
        proxy: proxy.server,
        ports: loopbackPorts(hosts),
      });
      const [launcher, script] = [join(folder, "confine"), join(folder, "script")];
      await writeFile(script, sandbox.script, { mode: 0o600 });
      await writeFile(launcher, `#!/bin/sh\nexec /usr/bin/env -i /bin/sh ${shellWord(script)} "$1"\n`, {
        mode: 0o700,
      });
      return await use({
        ...{ launcher, hosts, env: variables },
        readable: this.opened.map(({ path }) => path),
        reaches: (url) => !missingEntry(hosts, url),
      });
    } finally {
      proxy.close();
      await sandbox?.close();
      await removeTree(folder);
      await this.parts.afterwards?.();
    }
  }

  /** What to add to the config, if a failed command's output looks as if it met a closed path. */
  hintFor(output: string): string | undefined {
    const lines = output
      .split("\n")
      .filter((line) => /EROFS|Read-only file system|ENOENT|No such file|not found|cannot open/i.test(line));
    for (const line of lines) {
      const isWrite = /EROFS|Read-only/i.test(line);
      for (const [path] of line.matchAll(/(?<![\w.:/])\/[\w@+.-][\w@+./-]*/g)) {
        const isOpen = this.opened.some((open) => isInside(path, open.path));
        const isSystem =
          SYSTEM_FOLDERS.some((top) => isInside(path, top)) &&
          !this.hidden.some((top) => isInside(path, top));
        if (isInside(path, this.parts.cwd) || /^\/(?:proc|dev)\//.test(path)) continue;
        if (isWrite ? isSystem && /\/s?bin\/[^/]+$/.test(path) : isOpen || isSystem || !existsSync(path))
          continue;
        const shown = isInside(path, this.home) ? `~${path.slice(this.home.length)}` : path;
        return `A command failed at ${codeSpan(shown)}, which isolation may have refused. To open it: ${codeSpan(`"isolation": {"${isWrite ? "write" : "read"}": [${JSON.stringify(shown)}]}`)}`;
      }
    }
    return undefined;
  }

  private async openingsFor(access: Access, folder: string, given: Opening[]): Promise<Opening[]> {
    const { home, opened, parts } = this;
    const registries = access === "base" ? registryLogins(home) : await withoutLogins(home, folder);
    const openings = [
      ...registries.filter(({ path }) => !opened.some((open) => isInside(path, open.path))),
      ...given,
      ...(await parts.openings(access)),
      ...opened.map((open) => ({ ...open, writable: open.writable && access !== "read" })),
    ];
    if (access === "read") return openings;
    for (const { path, writable } of opened)
      if (writable && !existsSync(path)) await mkdir(path, { recursive: true }).catch(() => undefined);
    if (access === "base") this.ownCaches = undefined;
    else this.ownCaches ??= this.copyCaches();
    return [
      ...(await cacheOpenings(home, (await this.ownCaches) ?? parts.packageCache, openings)),
      ...openings,
    ];
  }

  private async copyCaches(): Promise<string> {
    const { folder, packageCache } = this.parts;
    const own = join(folder, "caches");
    await removeTree(own);
    // Another run may be filling it. What is missing from the copy is only downloaded again.
    if (existsSync(packageCache)) await copyTree(packageCache, own).catch(() => undefined);
    return own;
  }
}
