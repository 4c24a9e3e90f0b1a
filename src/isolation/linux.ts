import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, lstatSync, readlinkSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { unfitMachine } from "../text/problem.ts";
import { shellWord } from "../text/shell-word.ts";
import {
  cannotStart,
  exporting,
  isInside,
  type Opening,
  type Policy,
  proxyVariables,
  type Sandbox,
  SYSTEM_FOLDERS,
} from "./policy.ts";

const PROXY_PORT = 28128;
/** Short, since a socket's whole path has to fit 108 bytes. */
const TEMPORARY = "/run/tmp";
const PROGRAMS = { bwrap: "bubblewrap", socat: "socat", nsenter: "util-linux" };

/**
 * One bubblewrap holds a network with nothing in it but bridges to the proxy. Each command enters that network, so it
 * can reach a server that an earlier one started, and gets a second bubblewrap for its files and processes.
 */
export async function linuxSandbox(policy: Policy): Promise<Sandbox> {
  const [bwrap = "", socat = "", nsenter = ""] = programs(policy.env.PATH);
  const folder = await mkdtemp(join(tmpdir().length < 60 ? tmpdir() : "/tmp", "dangeresque-"));
  const socket = join(folder, "proxy");
  await once(policy.proxy.listen(socket), "listening");
  const bridges = [
    [PROXY_PORT, `UNIX-CONNECT:${socket}`],
    ...policy.ports.map((port) => [port, `PROXY:127.0.0.1:127.0.0.1:${port},proxyport=${PROXY_PORT}`]),
  ].map(
    ([port, to]) =>
      `${shellWord(socat)} -d -d -t 60 TCP4-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr,backlog=512 ${shellWord(`${to}`)}`,
  );
  const holder = spawn(
    bwrap,
    [
      ...[
        "--unshare-user",
        "--unshare-net",
        "--unshare-pid",
        "--die-with-parent",
        "--cap-add",
        "CAP_NET_BIND_SERVICE",
      ],
      ...["--dev-bind", "/", "/", "--info-fd", "3", "/bin/sh", "-c"],
      // A bridge that ends takes the rest along.
      `${bridges.map((bridge) => `{ ${bridge}; kill $$; } &`).join(" ")} wait`,
    ],
    { env: {}, cwd: "/", detached: true, stdio: ["ignore", "ignore", "pipe", "pipe"] },
  );
  const close = async () => {
    holder.kill("SIGKILL");
    await rm(folder, { recursive: true, force: true });
  };
  try {
    const info = holder.stdio[3] instanceof Readable ? text(holder.stdio[3]) : "";
    await new Promise<void>((resolve, reject) => {
      let said: string | undefined = "";
      holder.on("error", reject).on("close", () => reject(cannotStart(said ?? "")));
      holder.stderr?.on("data", (chunk) => {
        if (said === undefined) return;
        said += chunk;
        if (said.split("listening on").length <= bridges.length) return;
        said = undefined;
        resolve();
      });
    });
    const enter = [
      nsenter,
      "--target",
      `${JSON.parse(await info)["child-pid"]}`,
      "--user",
      "--net",
      "--preserve-credentials",
    ];
    const confine = [
      bwrap,
      "--unshare-all",
      "--share-net",
      "--unshare-user",
      "--cap-drop",
      "ALL",
      "--die-with-parent",
      "--new-session",
    ];
    const env = exporting(policy.env, proxyVariables(PROXY_PORT), { TMPDIR: TEMPORARY });
    const shell = existsSync("/bin/bash") ? "/bin/bash" : "/bin/sh";
    const command = [...enter, ...confine, ...mounts(policy), "--", shell, "--norc", "-c"].filter(
      (word) => word !== "--norc" || shell === "/bin/bash",
    );
    return { script: `${env}exec ${command.map(shellWord).join(" ")} "$1"\n`, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function programs(path = ""): string[] {
  // A relative entry could lead into the worktree.
  const folders = path.split(":").filter((folder) => folder.startsWith("/"));
  return Object.entries(PROGRAMS).map(([name, debian]) => {
    const found = folders.map((folder) => join(folder, name)).find((file) => existsSync(file));
    if (found) return found;
    throw unfitMachine(
      `Isolation cannot start, because \`${name}\` is not installed.`,
      `Install it: \`sudo apt-get install ${[...new Set(["bubblewrap", "socat", debian])].join(" ")}\`. Nothing runs unconfined while \`isolation.enabled\` is set.`,
    );
  });
}

/** The root starts empty, so host sockets and other people's files are simply not there. */
function mounts({ openings, hidden, home, temporary }: Policy): string[] {
  const system = SYSTEM_FOLDERS.filter((path) => existsSync(path)).map((path) => ({
    path,
    args: lstatSync(path).isSymbolicLink()
      ? ["--symlink", readlinkSync(path), path]
      : ["--ro-bind", path, path],
  }));
  const empty = [
    home,
    "/tmp",
    "/var/tmp",
    ...hidden.filter((path) =>
      SYSTEM_FOLDERS.some((top) => path !== top && isInside(path, top) && existsSync(path)),
    ),
  ];
  // Bubblewrap follows links while it makes mount points, so none may lie deep in a folder that confined code can write.
  const isFree = (folder: string) =>
    ![home, ...openings.map(({ path }) => path)].some((path) => isInside(path, folder));
  const all: Opening[] = [
    ...openings,
    ...[TEMPORARY, "/tmp"].filter(isFree).map((path) => ({ path, from: temporary, writable: true })),
  ];
  return [
    ...system,
    { path: "/dev", args: ["--dev", "/dev"] },
    { path: "/proc", args: ["--proc", "/proc"] },
    ...empty.filter((path) => path !== "/").map((path) => ({ path, args: ["--tmpfs", path] })),
    ...all.map(({ path, from = path, writable }) => ({
      path,
      args: [writable ? "--bind-try" : "--ro-bind-try", from, path],
    })),
  ]
    .sort((a, b) => a.path.split("/").length - b.path.split("/").length)
    .flatMap(({ args }) => args);
}
