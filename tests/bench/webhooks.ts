import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHmac, generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, createServer, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as pause } from "node:timers/promises";
import { packageRoot } from "../rig/files.ts";
import { against, median, medians, percentile, SAMPLES, timed } from "./measure.ts";

const SECRET = "bench-secret";
const API_MS = 50;
const agent = new Agent({ keepAlive: true });
const OURS = [join(packageRoot, "bin/dangeresque.cjs"), "serve"];
const EMPTY = [
  "--input-type=module",
  "-e",
  `(await import(${JSON.stringify(join(packageRoot, "node_modules/probot/lib/index.js"))})).run((app) => app.on("issue_comment.created", () => {}))`,
];

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** Just enough API for the router. The rig's stand-in validates every call, and would be what gets measured. */
async function startApi() {
  const dispatched = new Map<number, number[]>();
  const comments = new Map<string, object[]>();
  const seen = { calls: 0 };
  function answer(method, path, body) {
    if (path.endsWith("/access_tokens"))
      return [201, { token: "bench", expires_at: new Date(Date.now() + 3_600_000).toISOString() }];
    if (path.endsWith("/permission")) return [200, { permission: "write" }];
    if (path.endsWith("/hook/deliveries")) return [200, []];
    if (path.endsWith("/dispatches")) {
      const issue = Number(JSON.parse(body).inputs.issue);
      dispatched.set(issue, [...(dispatched.get(issue) ?? []), performance.now()]);
      return [200, { workflow_run_id: issue }];
    }
    if (path.endsWith("config.json")) return [200, { type: "file", content: btoa("{}") }];
    if (!path.endsWith("/comments")) return [404, { message: "Not Found" }];
    if (method === "GET") return [200, comments.get(path) ?? []];
    const now = new Date().toISOString();
    const comment = {
      id: seen.calls + 1e9,
      ...JSON.parse(body),
      user: { login: "dangeresque[bot]", type: "Bot" },
      created_at: now,
      updated_at: now,
      issue_url: path.replace(/\/comments$/, ""),
    };
    comments.set(path, [comment]);
    return [201, comment];
  }
  const server = createServer({ keepAliveTimeout: 600_000 }, async (incoming, response) => {
    const path = incoming.url.split("?")[0];
    if (!path.endsWith("/hook/deliveries")) seen.calls++;
    const [status, json] = answer(incoming.method, path, await text(incoming));
    await pause(API_MS);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(json));
  });
  const port = await listening(server);
  return { port, dispatched, seen, close: () => server.close().closeAllConnections() };
}

async function startApp(args, api) {
  const spare = createServer();
  const port = await listening(spare);
  await once(spare.close(), "close");
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const env = {
    ...{
      APP_ID: "1",
      PRIVATE_KEY: privateKey.export({ type: "pkcs1", format: "pem" }),
      WEBHOOK_SECRET: SECRET,
      NODE_ENV: "production",
    },
    ...{
      HOST: "127.0.0.1",
      PORT: `${port}`,
      GHE_HOST: `127.0.0.1:${api.port}`,
      GHE_PROTOCOL: "http",
      LOG_LEVEL: "warn",
    },
  };
  const child = spawn(process.execPath, args, {
    cwd: tmpdir(),
    env,
    stdio: ["ignore", "inherit", "inherit"],
  });
  while (!(await fetch(`http://127.0.0.1:${port}/ping`).catch(() => false))) {
    assert.equal(child.exitCode, null, "the App ended at once");
    await pause(50);
  }
  return {
    async deliver(payload) {
      const body = JSON.stringify(payload);
      const headers = {
        "content-type": "application/json",
        "x-github-event": "issue_comment",
        "x-github-delivery": randomUUID(),
        "x-hub-signature-256": `sha256=${createHmac("sha256", SECRET).update(body).digest("hex")}`,
      };
      const [response] = await once(
        request({
          host: "127.0.0.1",
          port,
          path: "/api/github/webhooks",
          method: "POST",
          headers,
          agent,
        }).end(body),
        "response",
      );
      await text(response);
      assert.equal(response.statusCode, 200);
    },
    peakMegabytes: () =>
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024,
    stop: () => child.kill("SIGKILL"),
  };
}

function comment(issue, installation, body) {
  const [now, user] = [new Date().toISOString(), { login: "maintainer", type: "User" }];
  return {
    action: "created",
    issue: { number: issue, updated_at: now, body: "A description of ordinary length. ".repeat(100) },
    comment: { id: issue, body, created_at: now, user },
    repository: { id: installation, full_name: `owner-${installation}/shop`, default_branch: "main" },
    installation: { id: installation },
    sender: user,
  };
}

export async function webhooks(print) {
  const api = await startApi();
  const [empty, ours] = [await startApp(EMPTY, api), await startApp(OURS, api)];
  const payload = comment(1, 1, "Thanks, that explains it.");
  const rate = (app) => async () => {
    const sender = async () => {
      for (let sent = 0; sent < 400; sent++) await app.deliver(payload);
    };
    return (16 * 400 * 1000) / (await timed(() => Promise.all(Array.from({ length: 16 }, sender))));
  };
  const rates = await medians({ empty: rate(empty), ours: rate(ours) });
  print(
    `${Math.round(rates.ours)}/s against ${Math.round(rates.empty)}/s: ${against(rates.ours / rates.empty, { least: 0.8 })}; ${api.seen.calls} API calls`,
  );
  for (const close of [empty.stop, ours.stop, api.close]) close();
}

export async function commands(print) {
  const api = await startApi();
  const app = await startApp(OURS, api);
  let issues = 0;
  /** The time from the webhook to its dispatch, or Infinity if none comes. */
  async function command(installation) {
    const [issue, start] = [++issues, performance.now()];
    await app.deliver(comment(issue, installation, "/stage INVESTIGATE"));
    while (!api.dispatched.has(issue) && performance.now() < start + 60_000) await pause(200);
    return (api.dispatched.get(issue)?.[0] ?? Number.POSITIVE_INFINITY) - start;
  }

  const { alone } = await medians({ alone: () => pause(2000).then(() => command(1)) });
  const tails = [];
  let lost = 0;
  for (let round = 0; round < SAMPLES; round++) {
    const times = await Promise.all(
      Array.from({ length: 1000 }, (_, index) => pause(index * 20).then(() => command(1 + (index % 100)))),
    );
    lost += times.filter((ms) => !Number.isFinite(ms)).length;
    tails.push(percentile(times, 0.99));
  }
  const twice = [...api.dispatched.values()].filter((times) => times.length > 1).length;
  print(
    `p99 to dispatch ${Math.round(median(tails))} ms, one alone ${Math.round(alone)} ms: ${against(median(tails) / alone, { most: 5 })}`,
  );
  print(
    `of ${SAMPLES} × 1,000 commands, ${lost} lost and ${twice} dispatched twice; peak ${Math.round(app.peakMegabytes())} MB (target under 200)`,
  );
  app.stop();
  api.close();
}
