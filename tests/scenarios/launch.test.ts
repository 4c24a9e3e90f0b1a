import { execFile } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { folderWith } from "../support/project.ts";

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** Runs the shipped bundle's work step against a GitHub that has nothing. Returns the step's log. */
async function workStep(env) {
  const api = await listening(createServer((_, response) => response.writeHead(404).end("Nothing here")));
  const { stdout } = await promisify(execFile)(process.execPath, ["dist/action.mjs"], {
    env: {
      GITHUB_REPOSITORY: "acme/shop",
      GITHUB_API_URL: `http://${api}`,
      GITHUB_SERVER_URL: `http://${api}`,
      INPUT_PHASE: "work",
      INPUT_TOKEN: "dummy-token",
      INPUT_ISSUE: "1",
      INPUT_REQUEST: "1-comment-2",
      INPUT_HANDOFF: join(folderWith().root, "handoff"),
      DANGERESQUE_HOME: folderWith().root,
      ...env,
    },
  });
  return stdout;
}

test("the work step removes the code that an earlier release kept, and nothing else", async () => {
  const kept = { "compiled/3fa9c01d2b7e6f48-v24.1.0-x64": "code" };
  const ours = folderWith(kept).root;
  await workStep({ DANGERESQUE_HOME: ours });
  expect(existsSync(join(ours, "compiled"))).toBe(false);

  const shared = folderWith({ ...kept, "compiled/notes.txt": "mine" }).root;
  await workStep({ DANGERESQUE_HOME: shared });
  expect(readdirSync(join(shared, "compiled"))).toEqual(["notes.txt"]);
});

test("the shipped bundle reaches GitHub through a proxy that is named without a scheme", async () => {
  const tunnels = [];
  const proxy = createServer().on("connect", (request, socket) => {
    tunnels.push(request.url);
    const { port } = new URL(`http://${request.url}`);
    const onward = connect(Number(port), "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    socket.pipe(onward).pipe(socket);
    for (const end of [socket, onward]) end.on("error", () => end.destroy());
  });
  expect(await workStep({ http_proxy: await listening(proxy) })).toContain("Nothing here");
  expect(tunnels).not.toEqual([]);
});
