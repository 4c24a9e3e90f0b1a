import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:dgram";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { loopbackPorts } from "../text/hosts.ts";
import { shellLine } from "../text/shell-word.ts";
import { nameFiles } from "./name-files.ts";
import { ALLOWED_ADDRESS, serveNames } from "./name-server.ts";
import { cannotStart, type NetworkPolicy } from "./policy.ts";
import { tlsForwarder } from "./tls-forwarder.ts";

export const PROXY_PORT = 28128;
/** A socket's whole path has to fit 108 bytes. */
const LONGEST_TEMPORARY_FOLDER = 60;
const HOLDER_OPTIONS = [
  ["--unshare-user", "--unshare-net", "--unshare-pid", "--die-with-parent"],
  ["--cap-add", "CAP_NET_BIND_SERVICE"],
  ["--dev-bind", "/", "/"],
  ["--info-fd", "3"],
].flat();
/** A socket stays in the network in which it was made, so one that is handed to us lets us answer in there. */
const HAND_OVER_DNS_SOCKET = `const socket = require("node:dgram").createSocket("udp4");
socket.bind(53, "127.0.0.1", () => process.send("dns", socket, () => process.exit()));`;

interface Bridge {
  address: string;
  port: number;
  /** In socat's words. */
  to: string;
}

/**
 * Starts a bubblewrap that holds a network with nothing in it but a name server and bridges to the proxy. `pid` is a
 * process in it, and `files` are for every sandbox that enters it.
 */
export async function holdNetwork(policy: NetworkPolicy, { bwrap, socat }: { bwrap: string; socat: string }) {
  const parent = tmpdir().length < LONGEST_TEMPORARY_FOLDER ? tmpdir() : "/tmp";
  const folder = await mkdtemp(join(parent, "dangeresque-"));
  const files = await nameFiles(folder);
  const sockets = { proxy: join(folder, "proxy"), tls: join(folder, "tls") };
  await once(policy.proxy.listen(sockets.proxy), "listening");
  const forwarder = tlsForwarder(sockets.proxy);
  await once(forwarder.listen(sockets.tls), "listening");

  const bridges = bridgesTo(sockets, policy.hosts);
  const holder = spawn(bwrap, [...HOLDER_OPTIONS, "/bin/sh", "-c", holderScript(socat, bridges)], {
    env: {},
    cwd: "/",
    detached: true,
    stdio: ["ignore", "ignore", "pipe", "pipe", "ipc"],
  });
  let dns: Socket | undefined;
  async function close() {
    holder.kill("SIGKILL");
    forwarder.close();
    dns?.close();
    dns = undefined;
    await rm(folder, { recursive: true, force: true });
  }
  holder.once("message", (_name, socket) => {
    dns = socket as Socket;
    serveNames(dns, policy.hosts, policy.onRefused);
  });
  try {
    const info = holder.stdio[3] instanceof Readable ? text(holder.stdio[3]) : "";
    await untilReady(holder, bridges.length);
    return { pid: Number(JSON.parse(await info)["child-pid"]), files, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function bridgesTo(sockets: { proxy: string; tls: string }, hosts: string[]): Bridge[] {
  const toHostLoopback = loopbackPorts(hosts).map((port) => ({
    address: "127.0.0.1",
    port,
    to: `PROXY:127.0.0.1:127.0.0.1:${port},proxyport=${PROXY_PORT}`,
  }));
  return [
    { address: "127.0.0.1", port: PROXY_PORT, to: `UNIX-CONNECT:${sockets.proxy}` },
    { address: ALLOWED_ADDRESS, port: 80, to: `UNIX-CONNECT:${sockets.proxy}` },
    { address: ALLOWED_ADDRESS, port: 443, to: `UNIX-CONNECT:${sockets.tls}` },
    ...toHostLoopback,
  ];
}

/** A part that fails takes the rest along. */
function holderScript(socat: string, bridges: Bridge[]): string {
  const lines = bridges.map(({ address, port, to }) => {
    const listen = `TCP4-LISTEN:${port},bind=${address},fork,reuseaddr,backlog=512`;
    return `{ ${shellLine([socat, "-d", "-d", "-t", "60", listen, to])}; kill $$; } &`;
  });
  const handOver = `{ ${shellLine([process.execPath, "-e", HAND_OVER_DNS_SOCKET])} || kill $$; } &`;
  return [...lines, handOver, "wait"].join("\n");
}

function untilReady(holder: ChildProcess, bridges: number): Promise<void> {
  return new Promise((resolve, reject) => {
    let said = "";
    let hasDnsSocket = false;
    function listen(chunk: Buffer) {
      said += chunk;
      resolveIfReady();
    }
    function resolveIfReady() {
      if (!hasDnsSocket || said.split("listening on").length <= bridges) return;
      // The bridges go on logging, and would block if nobody read it.
      holder.stderr?.off("data", listen).resume();
      resolve();
    }
    holder.stderr?.on("data", listen);
    holder.once("message", () => {
      hasDnsSocket = true;
      resolveIfReady();
    });
    holder.on("error", reject).on("close", () => reject(cannotStart(said)));
  });
}
