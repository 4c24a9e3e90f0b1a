import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { sumProject, testsOf, theFix, zero } from "../evidence/sum.ts";
import { serverForTest } from "../isolation/confined.ts";
import { isolationStarts, onPath } from "../rig/model/environment.ts";
import { bin, changes, projectForTest, shell } from "../support/cli.ts";
import { execute } from "../support/project.ts";

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

const redisOn = (port, more = {}) => ({
  name: "redis",
  cmd: `redis-server --bind 127.0.0.1 --port ${port} --dir "$DANGERESQUE_DATA"`,
  ready: `redis-cli -p ${port} ping`,
  env: { REDIS_PORT: port },
  ...more,
});
/** Passes only for the first to count, so it fails on data that another tree or trial has touched. */
const countsOnce = `const said = require("child_process").execSync("redis-cli -p $REDIS_PORT incr n");
assert.equal(String(said).trim(), "1");`;
const withRedis = {
  files: { "test/sum.test.js": testsOf(zero, countsOnce) },
  verify: { baseline: true, requireProof: true, mutants: 1 },
};
const fixUsingRedis = {
  ...theFix,
  "test/sum.test.js": testsOf({ ...zero, adds: "assert.equal(sum(1, 2), 3);" }, countsOnce),
};

describe.skipIf(!onPath("redis-server"))("with Redis", () => {
  test.for([false, true])(
    "the worker and every tree have it, on fresh data (isolation: %s)",
    async (enabled, { skip }) => {
      skip(enabled && !isolationStarts());
      const port = await freePort();
      const project = await sumProject({
        ...withRedis,
        config: { services: [redisOn(port)], isolation: { enabled } },
      });
      project.script(() => [shell("redis-cli -p $REDIS_PORT incr n"), ...changes(fixUsingRedis)]);
      const { record } = await project.implement("--no-review");

      expect(record).toMatchObject({
        result: "success",
        bot: { tests: { fixed: ["adds"] }, mutants: [{ noticed: true }] },
      });
      expect(project.model.passes[0].toolResults[0].trim()).toBe("1");
      expect((await execute("redis-cli", ["-p", String(port), "ping"])).code).not.toBe(0);
    },
  );

  test("two checks at once take turns at its port, and reset runs before each tree", async () => {
    const port = await freePort();
    const service = redisOn(port, { reset: 'echo >>"$HOME/resets"' });
    const project = await sumProject({ ...withRedis, config: { services: [service] } });
    for (const [path, text] of Object.entries(fixUsingRedis)) writeFileSync(join(project.root, path), text);
    const both = await Promise.all([project.cli("check"), project.cli("check")]);

    expect(both.map(({ stdout }) => stdout.slice(0, 4))).toEqual(["PASS", "PASS"]);
    expect(readFileSync(join(project.env.HOME, "resets"), "utf8").length).toBeGreaterThan(6);
  });

  test("it ends when dangeresque is killed", async () => {
    const port = await freePort();
    const project = await sumProject({
      command: { cmd: 'touch "$HOME/began"; sleep 600' },
      config: { services: [redisOn(port)] },
    });
    const { child, done } = project.start("doctor", "--run");
    await vi.waitUntil(() => existsSync(join(project.env.HOME, "began")), 60_000);
    const ping = async () => (await execute("redis-cli", ["-p", String(port), "ping"])).stdout;
    expect(await ping()).toBe("PONG\n");
    child.kill("SIGKILL");
    await done;

    await vi.waitFor(async () => expect(await ping()).toBe(""), 30_000);
    await project.cli("status");
  });

  test("when it dies under the tests, the change is not blamed", async () => {
    const project = await sumProject({
      command: { cmd: "redis-cli -p $REDIS_PORT shutdown nosave; sleep 1; false" },
      config: { services: [redisOn(await freePort())] },
    });
    const { record } = await project.implement();

    expect([record.failure_categories, project.roles()]).toEqual([["environment"], ["worker"]]);
    expect(record.bot.error.message).toMatch(/The service `redis` exited with 0\.\n.*bye bye/s);
    expect(project.changed(record)).toContain("sum.js");
  });
});

test.each([
  [
    "is not installed",
    { cmd: "no-such-database", ready: "false" },
    /exited with 127.*no-such-database.*Install the program/s,
  ],
  ["goes into the background", { cmd: "sleep 600 &", ready: "false" }, /stay in the foreground/],
  [
    "is never ready",
    { cmd: "echo starting up; sleep 600", ready: "echo not yet; false", timeout_ms: 300 },
    /not ready after 300 ms.*not yet.*starting up.*`timeout_ms`/s,
  ],
])("a service that %s gives its output and a remedy before any engine is paid", async (_, service, words) => {
  const project = await projectForTest({ config: { services: [{ name: "db", ...service }] } });
  const { record } = await project.implement();

  expect([record.failure_categories, project.roles()]).toEqual([["environment"], []]);
  expect(`${record.bot.error.message}\n${record.bot.error.suggestion}`).toMatch(words);
});

test("a server of the person's own on the service's port is neither tested nor reset", async () => {
  const { url, asked } = await serverForTest();
  const get = (path) => `node -e 'fetch("${url}/${path}")'`;
  const project = await projectForTest({
    config: { services: [{ name: "db", cmd: "sleep 600", ready: get("ready"), reset: get("wipe") }] },
  });

  expect((await project.cli("doctor", "--run")).stdout).toContain("another program may have its port");
  expect(asked).toEqual(["/ready"]);
});

const VERSIONS = "/usr/lib/postgresql";
const postgres =
  existsSync(VERSIONS) &&
  readdirSync(VERSIONS).find((name) => existsSync(join(VERSIONS, name, "bin/initdb")));

test.skipIf(!postgres || !isolationStarts())(
  "the documented recipe gives each confined tree a PostgreSQL of its own",
  async () => {
    const { services } = JSON.parse(
      /```json\n([^`]*initdb[^`]*)```/.exec(readFileSync("docs/recipes.md", "utf8"))[1],
    );
    const asks = (query) => `psql "$DATABASE_URL" -Atc "${query}"`;
    const tap = `${asks("create table sums (n int)")} >&2 && [ "$(${asks("select $(cat sum.sql)")})" = "$(cat test/expected)" ]`;
    const project = await projectForTest({
      files: { "sum.sql": "1 - 2", "test/expected": "-1" },
      config: {
        services,
        isolation: { enabled: true },
        verify: { commands: [{ name: "test", cmd: tap, proves: true }] },
      },
      script: () => [
        shell(asks("create table sums (n int)")),
        ...changes({ "sum.sql": "1 + 2", "test/expected": "3" }),
      ],
    });
    const run = [
      process.execPath,
      bin,
      "run",
      "--issue-fixture",
      project.fixture,
      "--mode",
      "IMPLEMENT",
      "--no-review",
      "--json",
    ];
    // PostgreSQL refuses root.
    const [command, ...args] =
      process.getuid() === 0 ? ["unshare", "--user", "--map-user=65534", "--map-group=65534", ...run] : run;
    const { stdout, stderr } = await execute(command, args, { cwd: project.root, env: project.env });

    expect(JSON.parse(stdout), stderr).toMatchObject({
      result: "success",
      bot: { error: null, proofs: [{ outcome: "fails_on_base" }] },
    });
    expect(project.model.passes[0].toolResults[0].trim()).toBe("CREATE TABLE");
  },
);

test("a set-up that leaves a server behind gets a hint", async () => {
  const project = await projectForTest({ config: { setup: [{ name: "server", cmd: "sleep 600 &" }] } });
  expect((await project.implement("--no-review")).record.bot.warnings.join()).toContain("under `services`");
});

test("`env` reaches set-up, the worker and verify, and does not replace the engine's own key", async () => {
  const isSet = 'test "$SHOP_PORT $ANTHROPIC_API_KEY" = "8080 for-tests"';
  const project = await projectForTest({
    config: {
      env: { SHOP_PORT: 8080, ANTHROPIC_API_KEY: "for-tests" },
      setup: [{ name: "install", cmd: isSet }],
      verify: { commands: [{ name: "test", cmd: isSet }] },
    },
  });
  project.env.ANTHROPIC_API_KEY = "the-engines-own";

  expect((await project.implement("--no-review")).record.result).toBe("success");
  expect(project.model.passes[0].process.env).toMatchObject({
    SHOP_PORT: "8080",
    ANTHROPIC_API_KEY: "the-engines-own",
  });
});
