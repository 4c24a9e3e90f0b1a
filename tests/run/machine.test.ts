import { execFile, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test, vi } from "vitest";
import { configSchema } from "../../src/config/schema.ts";
import { inspect } from "../../src/project/inspect.ts";
import { Git } from "../../src/workspace/git.ts";
import { onPath } from "../rig/model/index.ts";
import {
  bin,
  changes,
  fixedCart,
  meanwhile,
  projectForTest,
  report,
  reportText,
  shell,
  write,
} from "../support/cli.ts";

const PRIVATE_MOUNTS = ["--user", "--map-root-user", "--mount"];
const mayMount = spawnSync("unshare", [...PRIVATE_MOUNTS, "true"]).status === 0;
const onlyReports = ({ role }) =>
  role === "worker" ? [report(reportText({ files: ["src/cart.js"] }))] : undefined;

test.runIf(mayMount)(
  "on a full disk the edits wait, and a retry goes on from them once there is room",
  async () => {
    const project = await projectForTest();
    const disk = join(project.dir, "disk");
    mkdirSync(disk);
    project.script(() => [
      write("src/cart.js", fixedCart),
      meanwhile(() => project.script(onlyReports)),
      shell(`cat /dev/zero > ${disk}/filler`),
    ]);
    const script = `mount -t tmpfs -o size=8m none "$DANGERESQUE_HOME"
    "$@" --mode IMPLEMENT; echo "first: $?" >&2
    "$@" --retry; echo "still full: $?" >&2
    rm "$DANGERESQUE_HOME/filler"
    "$@" --retry --json`;
    const run = [process.execPath, bin, "run", "--issue-fixture", project.fixture];
    const { stdout, stderr } = await promisify(execFile)(
      "unshare",
      [...PRIVATE_MOUNTS, "sh", "-c", script, "sh", ...run],
      {
        cwd: project.root,
        env: { ...project.env, DANGERESQUE_HOME: disk },
      },
    );

    expect(stderr).toMatch(
      /The disk is full.\n.*--retry.*\nfirst: 1\n.*The disk is full.\n.*\nstill full: 1/,
    );
    const record = JSON.parse(stdout);
    expect(record.result).toBe("success");
    expect(project.git("show", `${record.branch}:src/cart.js`)).toBe(fixedCart.trim());
  },
);

test("a run that is killed while it waits for the base has its commit, and a retry needs no worker", async () => {
  const project = await projectForTest();
  const [hold, slow] = [join(project.dir, "hold"), join(project.dir, "slow-server")];
  writeFileSync(slow, `#!/bin/sh\nwhile [ -e ${hold} ]; do sleep 0.05; done\nexec git upload-pack "$@"\n`, {
    mode: 0o755,
  });
  project.git("config", "remote.origin.uploadpack", slow);
  project.script(({ role }) =>
    role === "worker"
      ? [meanwhile(() => writeFileSync(hold, "")), ...changes({ "src/cart.js": fixedCart })]
      : undefined,
  );
  const { child, done } = project.start("run", "--issue-fixture", project.fixture, "--mode", "IMPLEMENT");
  const folder = join(project.root, ".dangeresque/runs/issue-7");
  const saved = () =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".json"))
      .map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")));
  await vi.waitFor(() => expect(saved()[0].bot.unfinished_phase).toBe("rebase"), 60_000);
  child.kill("SIGKILL");
  rmSync(hold);
  await done;

  const { record } = await project.run("--retry");
  expect([record.result, project.roles()]).toEqual(["success", ["worker", "reviewer"]]);
  expect(project.changed(record)).toEqual(["src/cart.js"]);
});

// Root reads and deletes anything. In a user namespace with another id it has an ordinary user's rights.
const AS_USER = ["--user", "--map-user=1000", "--map-group=1000"];
const isRoot = process.getuid() === 0;

test.runIf(!isRoot || mayMount)(
  "without privileges, what a worker locks up loses no edit and blocks no later run",
  async () => {
    const project = await projectForTest({ files: { ".gitignore": "cache\n.dangeresque/runs/\n" } });
    async function implement(...steps) {
      project.script(({ role }) =>
        role === "worker" ? [...steps, ...changes({ "src/cart.js": fixedCart })] : undefined,
      );
      const run = [
        process.execPath,
        bin,
        "run",
        "--issue-fixture",
        project.fixture,
        "--mode",
        "IMPLEMENT",
        "--json",
      ];
      const [command, ...args] = isRoot ? ["unshare", ...AS_USER, ...run] : run;
      const ended = await promisify(execFile)(command, args, { cwd: project.root, env: project.env }).catch(
        (error) => error,
      );
      return JSON.parse(ended.stdout || JSON.stringify(ended.stderr));
    }

    const failed = await implement(shell("echo x > locked && chmod 0 locked"));
    const kept = /They are in (\S+)/.exec(failed.bot.error.message)[1];
    // Go's module cache is write-protected like this.
    const protects = shell(
      "for d in cache .dangeresque/runs/cache; do mkdir -p $d/a && touch $d/a/b && chmod -R a-w $d; done",
    );
    expect([await implement(protects), await implement()]).toMatchObject([
      { result: "success" },
      { result: "success" },
    ]);
    expect(readFileSync(join(kept, "src/cart.js"), "utf8")).toBe(fixedCart);
  },
);

test.runIf(onPath("git-lfs"))("a file in LFS is checked out whole, and stays as it is", async () => {
  const project = await projectForTest({
    config: { verify: { commands: [{ name: "whole", cmd: "grep -x weights model.bin" }] } },
  });
  project.git("lfs", "install", "--skip-repo");
  project.git("lfs", "track", "*.bin");
  project.commit({ "model.bin": "weights\n" });
  expect(project.git("show", "HEAD:model.bin")).toContain("oid sha256:");

  const { record } = await project.implement();
  expect([record.result, project.changed(record)]).toEqual(["success", ["src/cart.js"]]);
});

test("a runner withholds a pointer to an LFS object that it does not have", async () => {
  const { root, env, base, commit } = await projectForTest();
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"a".repeat(64)}\nsize 8\n`;
  const range = { from: base, to: commit({ "model.bin": pointer }) };
  const hitsOn = async (isCache) => {
    const place = {
      repository: { git: new Git(root, env), isCache },
      config: configSchema.parse({}),
    };
    return (await inspect(place, { guards: [], allow: [] }, range)).guardHits;
  };
  expect(await hitsOn(true)).toMatchObject([{ guard: "lfs", action: "block", path: "model.bin" }]);
  expect(await hitsOn(false)).toEqual([]);
});
