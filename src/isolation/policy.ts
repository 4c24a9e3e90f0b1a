import type { Server } from "node:http";
import type { Environment } from "../config/environment.ts";
import { type Problem, unfitMachine } from "../text/problem.ts";
import { shellWord } from "../text/shell-word.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";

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
  /** Shell lines that run in the sandbox before each command. */
  preamble: string;
}

/** All that confined code may reach. */
export interface NetworkPolicy {
  /** Serves as an HTTP proxy to the hosts that are allowed. */
  proxy: Server;
  hosts: string[];
  /** Set if some allowed host cannot be reached by its name alone. */
  needsProxyVariables: boolean;
  onRefused(entry: string): void;
  /** Where the programs that confine are looked for. */
  searchPath: string;
}

/** One checkout's network. Every sandbox of the checkout is in it, so each can reach a server that another started. */
export interface Network {
  /** A shell script that runs its one argument, a command line, in a sandbox of this network. */
  scriptFor(policy: Policy): Promise<string>;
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

/** Whether `path` is the folder, or lies below it. */
export function isInside(path: string, folder: string): boolean {
  const prefix = folder.endsWith("/") ? folder : `${folder}/`;
  return `${path}/`.startsWith(prefix);
}

/** No real host has such a name, so a test that calls one has mocked it, and a proxy would get in the mock's way. */
const RESERVED_ENDINGS = [".test", ".example", ".invalid", ".localhost"];

/** What makes the usual tools use a proxy. */
export function proxyVariables(port: number, hosts: string[] = []): Environment {
  const host = "127.0.0.1";
  const url = `http://${host}:${port}`;
  const mocked = RESERVED_ENDINGS.filter((ending) => !hosts.some((entry) => entry.includes(ending)));
  const direct = ["localhost", "127.0.0.1", "::1", "0.0.0.0", ...mocked].join(",");
  const all: Environment = {
    http_proxy: url,
    https_proxy: url,
    HTTP_PROXY: url,
    HTTPS_PROXY: url,
    no_proxy: direct,
    NO_PROXY: direct,
  };
  const ofEcosystems = fromEcosystems<Environment>(({ variables }) =>
    variables?.proxy?.({ host, port, url }),
  );
  return Object.assign(all, ...ofEcosystems);
}

const SHELL_VARIABLE = /^[A-Za-z_]\w*$/;

/** Such a variable holds a list of options, so the user's own stay beside ours. */
export const holdsOptions = (name: string) => name.endsWith("_OPTS");

/** Shell lines that set these variables. They stand in a file, since anyone can read a process's arguments. */
export function exporting(...sets: Environment[]): string {
  const all: Environment = {};
  for (const [name, value] of sets.flatMap(Object.entries)) {
    if (value === undefined || !SHELL_VARIABLE.test(name)) continue;
    const addsOptions = holdsOptions(name) && all[name];
    all[name] = addsOptions ? `${all[name]} ${value}` : value;
  }
  return Object.entries(all)
    .map(([name, value = ""]) => `export ${name}=${shellWord(value)}\n`)
    .join("");
}

export function cannotStart(said: string): Problem {
  const remedy =
    process.platform === "linux"
      ? "Allow user namespaces. On Ubuntu 24.04: `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`, and the same line in /etc/sysctl.d/ to keep it. On 26.04, also `sudo apparmor_parser -R /etc/apparmor.d/bwrap-userns-restrict`. A container has to allow them too."
      : "Check that `sandbox-exec` works for this user.";
  return unfitMachine(
    `Isolation cannot start: ${said.trim().slice(-600)}`,
    `${remedy} Nothing runs unconfined while \`isolation.enabled\` is set.`,
  );
}
