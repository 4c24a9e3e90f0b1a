import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { temporaryFolder, writeFiles } from "../engines/bench.ts";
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

/** Runs the commands as verify commands, confined. Returns what each printed, under the same keys. */
export async function printedBy(project, commands: Record<string, string>) {
  const settings = JSON.parse(readFileSync(join(project.root, ".dangeresque/config.json"), "utf8"));
  const verify = {
    commands: Object.entries(commands).map(([name, cmd]) => ({ name, cmd, on_failure: "warn" })),
  };
  project.commit({ ".dangeresque/config.json": JSON.stringify({ ...settings, verify }) });
  const { record } = await project.implement("--no-review");
  const printed = record.verification.map((each) => [
    each.name,
    (each.stdout_excerpt + each.stderr_excerpt).trim(),
  ]);
  return { record, said: Object.fromEntries(printed) };
}

/**
 * Stands in for every host of the internet, as a company's proxy on loopback. It answers for `names` itself, in HTTP and
 * in TLS, and connects to nothing.
 */
export async function internetForTest(
  names: string[],
  handle = (url: string, response) => response.end(`served ${url}`),
) {
  const folder = temporaryFolder();
  const [key, certificate] = [join(folder, "key"), join(folder, "certificate")];
  const subject = `-subj /CN=test -addext subjectAltName=${names.map((name) => `DNS:${name}`).join(",")}`;
  const request = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 ${subject}`.split(" ");
  execFileSync("openssl", [...request, "-keyout", key, "-out", certificate], { stdio: "pipe" });
  const asked: string[] = [];
  function answer(url, response) {
    asked.push(url);
    handle(url, response);
  }
  const secure = createSecureServer(
    { key: readFileSync(key), cert: readFileSync(certificate) },
    ({ headers, url }, response) => answer(`https://${headers.host}${url}`, response),
  );
  const proxy = createServer(({ url }, response) => answer(url, response)).on(
    "connect",
    (_request, socket) => {
      socket.on("error", () => undefined).write("HTTP/1.1 200 OK\r\n\r\n");
      secure.emit("connection", socket);
    },
  );
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close().closeAllConnections());
  const trust = { SSL_CERT_FILE: certificate, NODE_EXTRA_CA_CERTS: certificate };
  return { proxy: `http://127.0.0.1:${proxy.address().port}`, trust, asked };
}
