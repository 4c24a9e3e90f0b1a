import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { fetchTip } from "../../src/project/open.ts";
import { openCloneCache } from "../../src/workspace/clone-cache.ts";
import { sumProject, theFix } from "../evidence/sum.ts";
import { fixedCart, projectForTest, quickCheck } from "../support/cli.ts";

const sh = (script, cwd) => execFileSync("sh", ["-c", script], { cwd, encoding: "utf8" });

function stateOf({ env }) {
  const all = join(env.HOME, ".local/state/dangeresque/checkouts");
  return join(all, readdirSync(all)[0]);
}

const poolsOf = ({ env }) => join(env.HOME, "dangeresque-worktrees");

const EVERY_OBJECT = "find objects -type f -path 'objects/??/*'";

test("check makes its cache anew, however it was damaged", async () => {
  const install = {
    name: "install",
    cmd: "mkdir deps && echo whole >deps/lib",
    cache: { key: ["package.json"], paths: ["deps"] },
  };
  const project = await projectForTest({
    config: {
      setup: [install],
      verify: { commands: [quickCheck, { name: "deps", cmd: "grep -q whole deps/lib" }] },
    },
  });
  writeFileSync(join(project.root, "src/cart.js"), fixedCart);
  expect((await project.cli("check")).stdout).toMatch(/^PASS/);

  for (const damage of [
    "touch config.lock packed-refs.lock HEAD.lock",
    `${EVERY_OBJECT} | xargs -r chmod u+w && ${EVERY_OBJECT} | xargs -r truncate -s 0`,
    "rm -r objects refs && echo nonsense | tee HEAD config packed-refs worktrees/*/commondir $POOLS/*/*.index",
    "truncate -s 0 ../setup-cache/*/0/lib",
    "rm -r ../side.git",
  ]) {
    sh(`POOLS=${poolsOf(project)}; ${damage}`, join(stateOf(project), "check/side.git"));
    const { stdout, stderr } = await project.cli("check");
    expect(stdout, `${damage}\n${stderr}`).toMatch(/^PASS/);
  }
});

test.each([
  [
    "has lost a file of the base",
    (git) => `rm -f objects/${git("rev-parse", "main:src/cart.js").replace(/^../, "$&/")}`,
  ],
  ["has lost the base's commit", (git) => `rm -f objects/${git("rev-parse", "main").replace(/^../, "$&/")}`],
  ["has nonsense for refs", () => "echo nonsense >packed-refs"],
])("a runner's clone that %s is made anew, with its unpublished work", async (what, damage) => {
  const project = await projectForTest();
  const wanted = {
    state: join(project.dir, "state"),
    remote: { url: join(project.dir, "origin.git") },
    env: project.env,
  };
  const open = () => openCloneCache(wanted, (clone) => fetchTip(clone, "main"));
  const { repository, tip } = await open();
  const work = await repository.commit((await repository.describe(tip)).tree, [tip], "Work");
  await repository.setRef("refs/kept/issue-7/run", work);
  sh(damage(project.git), repository.git.cwd);

  const { git } = (await open()).repository;
  expect(await git.run(["show", `${tip}:src/cart.js`])).toContain("price");
  if (what.includes("refs")) expect(existsSync(`${git.cwd}.damaged/refs/kept/issue-7/run`)).toBe(true);
  else expect(await git.run(["log", "--format=%s", "refs/kept/issue-7/run"])).toBe("Work\nStart");
});

const isRunning = (pid) =>
  existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

test.runIf(process.platform === "linux").each([
  [
    ["backtest", "--reference"],
    ["backtest", "--reference"],
  ],
  [["doctor", "--run"], ["status"]],
  [["check", "--base", "HEAD~1"], ["results"]],
])("what a killed %j left running is ended by the next command, %j", async (killed, next) => {
  const cmd = 'if [ -e "$HOME/hang" ]; then sleep 600 & echo $! >"$HOME/pid"; wait; fi; node --test';
  const project = await sumProject({ command: { cmd } });
  project.commit(theFix);
  writeFileSync(join(project.env.HOME, "hang"), "");
  const { child, done } = project.start(...killed);
  const pid = await vi.waitUntil(
    () =>
      existsSync(join(project.env.HOME, "pid")) && readFileSync(join(project.env.HOME, "pid"), "utf8").trim(),
    60_000,
  );
  child.kill("SIGKILL");
  await done;
  rmSync(join(project.env.HOME, "hang"));
  expect(isRunning(pid)).toBe(true);

  await project.cli(...next);
  await vi.waitFor(() => expect(isRunning(pid)).toBe(false), 10_000);
  expect(sh(`find . ${poolsOf(project)} -name '*.lease' -o -path '*/active/*'`, stateOf(project))).toBe("");
});
