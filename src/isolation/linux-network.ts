import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import type { Server } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { shellWord } from "../text/shell-word.ts";
import { cannotStart } from "./policy.ts";

export const PROXY_PORT = 28128;
/** A socket's whole path has to fit 108 bytes. */
const LONGEST_TEMPORARY_FOLDER = 60;

interface Wanted {
  bwrap: string;
  socat: string;
  proxy: Server;
  /** Ports of the host's loopback that are allowed. */
  ports: number[];
}

/** Starts a bubblewrap that holds a network with nothing in it but bridges to the proxy. `pid` is a process in it. */
export async function holdNetwork({ bwrap, socat, proxy, ports }: Wanted) {
  const parent = tmpdir().length < LONGEST_TEMPORARY_FOLDER ? tmpdir() : "/tmp";
  const folder = await mkdtemp(join(parent, "dangeresque-"));
  const socket = join(folder, "proxy");
  await once(proxy.listen(socket), "listening");

  const bridge = (port: number, to: string) =>
    `${shellWord(socat)} -d -d -t 60 TCP4-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr,backlog=512 ${shellWord(to)}`;
  const bridges = [
    bridge(PROXY_PORT, `UNIX-CONNECT:${socket}`),
    ...ports.map((port) => bridge(port, `PROXY:127.0.0.1:127.0.0.1:${port},proxyport=${PROXY_PORT}`)),
  ];
  // A bridge that ends takes the rest along.
  const script = `${bridges.map((each) => `{ ${each}; kill $$; } &`).join(" ")} wait`;
  const namespaces = ["--unshare-user", "--unshare-net", "--unshare-pid", "--die-with-parent"];
  const holder = spawn(
    bwrap,
    [
      ...namespaces,
      "--cap-add",
      "CAP_NET_BIND_SERVICE",
      "--dev-bind",
      "/",
      "/",
      "--info-fd",
      "3",
      "/bin/sh",
      "-c",
      script,
    ],
    { env: {}, cwd: "/", detached: true, stdio: ["ignore", "ignore", "pipe", "pipe"] },
  );
  async function close() {
    holder.kill("SIGKILL");
    await rm(folder, { recursive: true, force: true });
  }
  try {
    const info = holder.stdio[3] instanceof Readable ? text(holder.stdio[3]) : "";
    await untilListening(holder, bridges.length);
    return { pid: Number(JSON.parse(await info)["child-pid"]), close };
  } catch (error) {
    await close();
    throw error;
  }
}

function untilListening(holder: ChildProcess, bridges: number): Promise<void> {
  return new Promise((resolve, reject) => {
    let said = "";
    function listen(chunk: Buffer) {
      said += chunk;
      if (said.split("listening on").length <= bridges) return;
      // The bridges go on logging, and would block if nobody read it.
      holder.stderr?.off("data", listen).resume();
      resolve();
    }
    holder.stderr?.on("data", listen);
    holder.on("error", reject).on("close", () => reject(cannotStart(said)));
  });
}
