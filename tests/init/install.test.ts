import { execFileSync, spawn } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { cpSync, existsSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { report, standInEngine, startModel } from "../rig/model/index.ts";
import { checkoutWith, execute, folderWith, packageRoot } from "../support/project.ts";

/** A clone of the working files. Packing the checkout itself would rebuild lib/ under the other tests. */
async function sourceRepository() {
  const source = await checkoutWith();
  const listed = execFileSync("git", ["ls-files", "-z", "-co", "--exclude-standard"], {
    cwd: packageRoot,
    encoding: "utf8",
  });
  for (const path of [...listed.split("\0"), "dist"]) {
    if (path && existsSync(join(packageRoot, path)))
      cpSync(join(packageRoot, path), join(source.root, path), { recursive: true });
  }
  source.git("add", "-A");
  source.git("commit", "-m", "Release");
  return source.root;
}

async function npm(cwd, ...args) {
  // What `npm test` exports about this checkout must not steer an install elsewhere.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(config_(local_)?prefix|package_)/.test(name)),
  );
  const { code, stdout, stderr } = await execute(
    "npm",
    [...args, "--prefer-offline", "--no-audit", "--no-fund"],
    { cwd, env },
  );
  expect(code, stderr).toBe(0);
  return stdout.trim().split("\n").at(-1);
}

/** Each installs into a folder and gives the path of the command. */
const installs = {
  async "npm pack"(prefix) {
    const source = await sourceRepository();
    symlinkSync(join(packageRoot, "node_modules"), join(source, "node_modules"));
    await npm(prefix, "install", "--global", "--prefix", prefix, join(source, await npm(source, "pack")));
    return join(prefix, "bin/dangeresque");
  },
  async "a git URL"(prefix) {
    writeFileSync(join(prefix, "package.json"), "{}");
    await npm(prefix, "install", `git+file://${await sourceRepository()}`);
    return join(prefix, "node_modules/.bin/dangeresque");
  },
};

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test.each(Object.keys(installs))(
  "installed from %s, init, run and serve work",
  { timeout: 600_000 },
  async (from) => {
    const prefix = folderWith().root;
    const bin = await installs[from](prefix);
    const project = await checkoutWith(
      { "issue.json": { number: 3, title: "Wrong total", body: "See the cart." } },
      { bin },
    );

    expect(await project.dangeresque("init")).toMatchObject({ code: 0, stderr: "" });
    project.git("add", "-A");
    project.git("commit", "-m", "Set up dangeresque");
    expect(project.read(".dangeresque/action/node_modules/dangeresque/action.mjs").length).toBeGreaterThan(
      100_000,
    );

    const model = await startModel(() => [
      report("<!-- SUMMARY -->\nMode: INVESTIGATE | Status: investigating\n<!-- /SUMMARY -->\n"),
    ]);
    onTestFinished(() => model.close());
    Object.assign(project.env, await standInEngine({ dir: prefix, model }));
    const run = await project.dangeresque("run", "--issue-fixture", "issue.json", "--json");
    expect(run.code, run.stderr).toBe(0);
    expect(JSON.parse(run.stdout)).toMatchObject({ issue_number: 3, result: "success" });

    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const [port, nobody] = [await freePort(), await freePort()];
    const app = spawn(bin, ["serve"], {
      cwd: prefix,
      stdio: "ignore",
      env: {
        ...project.env,
        ...{
          APP_ID: "1",
          WEBHOOK_SECRET: "secret",
          PRIVATE_KEY: privateKey.export({ type: "pkcs1", format: "pem" }),
        },
        ...{ HOST: "127.0.0.1", PORT: String(port), GHE_HOST: `127.0.0.1:${nobody}`, GHE_PROTOCOL: "http" },
      },
    });
    onTestFinished(() => void app.kill("SIGKILL"));
    await expect
      .poll(async () => (await fetch(`http://127.0.0.1:${port}/healthz`)).status, { timeout: 60_000 })
      .toBe(200);
    app.kill("SIGTERM");
    expect(await once(app, "exit")).toEqual([0, null]);
  },
);

test("a build without its dependencies says how to install", async () => {
  const { root } = folderWith({ "package.json": { type: "module" } });
  cpSync(join(packageRoot, "scripts"), join(root, "scripts"), { recursive: true });
  const built = await execute(process.execPath, ["scripts/build.js", "cli"], { cwd: root, env: {} });
  expect(built).toMatchObject({ code: 1, stderr: expect.stringContaining("npm pack --silent GIT_URL") });
});
