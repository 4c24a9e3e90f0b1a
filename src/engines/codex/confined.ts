import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";
import type { Confinement, Pass } from "../engine.ts";
import type { Table } from "./toml.ts";

/** On the sandbox's own loopback. */
const PORT = 28129;

/**
 * Codex can have its tools served by a second process. Run in the sandbox, that one carries out every command, patch
 * and file read. It starts when Codex connects, and the secret path keeps this machine's other users out.
 */
export async function confinedTools({ launcher }: Confinement, { cwd, onSpawn }: Pass) {
  const path = `/${randomUUID()}`;
  const command = `export CODEX_HOME=~/.codex; mkdir -p "$CODEX_HOME"; codex exec-server --listen ws://127.0.0.1:${PORT} </dev/null >&2 &
    exec socat STDIO TCP4:127.0.0.1:${PORT},nodelay,retry=3000,interval=0.01`;
  const endings: (() => Promise<unknown>)[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => undefined);
    endings.push(async () => socket.destroy());
    socket.once("data", (first) => {
      if (!first.toString("latin1").startsWith(`GET ${path} `)) return socket.destroy();
      const child = spawn(launcher, [command], {
        cwd,
        env: {},
        detached: true,
        stdio: ["pipe", "pipe", "ignore"],
      });
      const closed = once(child, "close").catch(() => undefined);
      if (child.pid) onSpawn(child.pid);
      endings.push(() => (child.kill("SIGKILL") ? closed : Promise.resolve()));
      child.stdin.on("error", () => undefined).write(first.toString("latin1").replace(path, "/"), "latin1");
      socket.pipe(child.stdin);
      return child.stdout.pipe(socket);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    async close() {
      server.close();
      await Promise.all(endings.map((end) => end()));
    },
  };
}

/** The keys of a server that neither run nor read anything on the host, such as `args` and `startup_timeout_sec`. */
const HARMLESS_KEY =
  /^(?:command|args|env|url|enabled|required|(?:en|dis)abled_tools|\w+_timeout_\w+|\w+_approval_mode|tools|http_headers)$/;

/** One of the repository's MCP servers: a program is started by the process in the sandbox, and an address has to be allowed. */
export function confinedServer(server: Table, { reaches }: Confinement, cwd: string): Table {
  const kept = Object.fromEntries(Object.entries(server).filter(([key]) => HARMLESS_KEY.test(key)));
  if (server.command)
    return { ...kept, environment_id: "remote", cwd: resolve(cwd, String(server.cwd ?? ".")) };
  const isAllowed = typeof server.url === "string" && reaches(server.url);
  return isAllowed ? kept : { ...kept, enabled: false };
}
