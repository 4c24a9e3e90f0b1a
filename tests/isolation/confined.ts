import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { writeFiles } from "../engines/bench.ts";
import { projectForTest } from "../support/cli.ts";

/** A server of the test's own, on loopback or on a socket file. */
export async function serverForTest(
  handle = (_request, response) => response.end("served"),
  socket?: string,
) {
  const asked: string[] = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    handle(request, response);
  });
  await once(socket ? server.listen(socket) : server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `http://${host}`, asked };
}

/** The sample with isolation on, and a canary in the user's home. */
export async function confinedProject({ isolation = {}, config = {}, ...options } = {}) {
  const project = await projectForTest({
    ...options,
    config: { maxRounds: 1, isolation: { enabled: true, ...isolation }, ...config },
  });
  writeFiles(project.env.HOME, { canary: "sung-by-the-canary", ".ssh/id": "sung-by-the-canary" });
  project.env.DEPLOY_TOKEN = "sung-by-the-canary";
  return project;
}

/** A shell command that prints what a URL serves. */
export const get = (url: string) =>
  `node -e 'fetch("${url}").then((r) => r.text()).then(console.log, () => console.log("unreachable"))'`;
