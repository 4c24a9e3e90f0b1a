import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";
import { parse } from "smol-toml";
import * as z from "zod";
import { messageOf, wrongConfig } from "../../text/problem.ts";
import type { Confinement, Pass } from "../engine.ts";
import type { Setting } from "./toml.ts";
import { tomlString } from "./toml.ts";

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

const servers = z.object({
  mcp_servers: z
    .record(
      z.string(),
      z.looseObject({
        command: z.string().optional(),
        url: z.string().optional(),
      }),
    )
    .default({}),
});

/** The repository's MCP servers: a program is started by the process in the sandbox, and an address has to be allowed. */
export function confinedServers(toml: string, { reaches }: Confinement, cwd: string): Setting[] {
  return Object.entries(readServers(toml).mcp_servers).flatMap(([name, { command, url, cwd: folder }]) => {
    const values = command
      ? { environment_id: '"remote"', cwd: tomlString(resolve(cwd, String(folder ?? "."))) }
      : url && reaches(url)
        ? {}
        : { enabled: "false" };
    return Object.entries(values).map(([key, value]) => ({ key: ["mcp_servers", name, key], value }));
  });
}

function readServers(toml: string) {
  try {
    return servers.parse(parse(toml));
  } catch (error) {
    throw wrongConfig(
      `.codex/config.toml on the base branch cannot be read: ${messageOf(error)}`,
      "Correct it there, then try again.",
    );
  }
}

/** The keys of a server that `confinedServers` answers for, or that would run or read something on the host. */
export const isReplaced = ({ key }: Setting) =>
  key[0] === "mcp_servers" &&
  !/^(?:command|args|env|url|enabled|required|(?:en|dis)abled_tools|\w+_timeout_\w+|\w+_approval_mode|tools|http_headers)$/.test(
    key[2] ?? "",
  );
