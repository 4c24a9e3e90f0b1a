import type { Server } from "node:http";
import type { Environment } from "../config/environment.ts";
import { type Problem, unfitMachine } from "../text/problem.ts";
import { shellWord } from "../text/shell-word.ts";

/** Shows `from` at `path`. Without `from`, the path is shown as it is on the host. */
export interface Opening {
  path: string;
  from?: string;
  writable?: boolean;
}

/** All that confined code may do. Whatever is not here is closed. */
export interface Policy {
  openings: Opening[];
  /** Closed even inside the system's folders, which are otherwise open to read. */
  hidden: string[];
  home: string;
  /** A temporary folder on the host, which lasts as long as the sandbox. */
  temporary: string;
  env: Environment;
  /** Serves as an HTTP proxy to the hosts that are allowed. */
  proxy: Server;
  /** Ports of the host's loopback that are allowed. */
  ports: number[];
}

/** A sandbox that is ready. `script` is a shell script that runs its one argument, a command line, in it. */
export interface Sandbox {
  script: string;
  close(): Promise<void>;
}

export const SYSTEM_FOLDERS = [
  "/usr",
  "/bin",
  "/sbin",
  "/lib",
  "/lib32",
  "/lib64",
  "/libx32",
  "/etc",
  "/opt",
  "/sys",
  "/snap",
  "/nix/store",
];

export const isInside = (path: string, folder: string) => `${path}/`.startsWith(folder.replace(/\/?$/, "/"));

/** What makes the usual tools use a proxy. */
export function proxyVariables(port: number): Environment {
  const url = `http://127.0.0.1:${port}`;
  const direct = "localhost,127.0.0.1,::1";
  const java = ["http", "https"]
    .map((kind) => `-D${kind}.proxyHost=127.0.0.1 -D${kind}.proxyPort=${port}`)
    .join(" ");
  const names = [
    "http_proxy",
    "https_proxy",
    "HTTP_PROXY",
    "HTTPS_PROXY",
    "YARN_HTTP_PROXY",
    "YARN_HTTPS_PROXY",
  ];
  return {
    ...Object.fromEntries(names.map((name) => [name, url])),
    no_proxy: direct,
    NO_PROXY: direct,
    NODE_USE_ENV_PROXY: "1",
    MAVEN_OPTS: `${java} -Daether.connector.http.useSystemProperties=true`,
    GRADLE_OPTS: java,
  };
}

/** Shell lines that set these variables. They stand in a file, since anyone can read a process's arguments. */
export function exporting(...sets: Environment[]): string {
  const all: Environment = {};
  for (const [name, value] of sets.flatMap(Object.entries)) {
    if (value === undefined || !/^[A-Za-z_]\w*$/.test(name)) continue;
    all[name] = name.endsWith("_OPTS") && all[name] ? `${all[name]} ${value}` : value;
  }
  return Object.entries(all)
    .map(([name, value = ""]) => `export ${name}=${shellWord(value)}\n`)
    .join("");
}

export function cannotStart(said: string): Problem {
  const remedy =
    process.platform === "linux"
      ? "Allow user namespaces. On Ubuntu 24.04: `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`, and the same line in /etc/sysctl.d/ to keep it. A container has to allow them too."
      : "Check that `sandbox-exec` works for this user.";
  return unfitMachine(
    `Isolation cannot start: ${said.trim().slice(-600)}`,
    `${remedy} Nothing runs unconfined while \`isolation.enabled\` is set.`,
  );
}
