import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { ownerOf } from "../../src/processes/owner.ts";
import { leases } from "../../src/workspace/pool.ts";
import { writeFiles } from "../engines/bench.ts";
import { rigForTest } from "../rig/for-test.ts";
import { codexSandboxStarts, isolationStarts } from "../rig/model/environment.ts";
import { changes, fixedCart, projectForTest, shell } from "../support/cli.ts";
import { confinedProject, printedBy } from "./confined.ts";

const fix = changes({ "src/cart.js": fixedCart });
const RENAME = `node -e 'const from = require("os").tmpdir() + "/made"; fs.writeFileSync(from, ""); fs.renameSync(from, "moved"); console.log("moved")'`;

describe.skipIf(!isolationStarts())("confined", () => {
  test("git knows the tags and the base branch, and no other run's branch", async () => {
    const project = await confinedProject();
    project.git("tag", "--annotate", "--message", "Release", "v1.2.0");
    project.git("branch", "dangeresque/issue-3");
    const { said } = await printedBy(project, {
      describe: "git describe",
      affected: "git diff --name-only origin/main...HEAD",
      branches: "git for-each-ref --format='%(refname)' refs/heads",
    });
    expect(said).toEqual({
      describe: expect.stringMatching(/^v1\.2\.0-2-g/),
      affected: "src/cart.js",
      branches: "refs/heads/main",
    });
  });

  test("on a runner too", async () => {
    const cmd =
      "git describe --tags | grep ^v1.2.0-1-g && git diff --name-only origin/main...HEAD | grep cart.js";
    const rig = await rigForTest({
      config: {
        requireInvestigation: false,
        isolation: { enabled: true },
        verify: { commands: [{ name: "version", cmd }] },
      },
    });
    rig.repo.git("update-ref", "refs/tags/v1.2.0", "main");
    expect(await rig.ask(rig.openIssue(), "/stage IMPLEMENT")).toContain("✅");
  });

  test("the user's browsers can be read and others installed, and their profiles stay closed", async () => {
    const project = await confinedProject();
    const browsers = [
      "ms-playwright/chromium-1200/chrome",
      "Cypress/14.0.0/Cypress/Cypress",
      "puppeteer/chrome/linux-140/chrome",
    ];
    const cache = join(project.env.HOME, ".cache");
    writeFiles(cache, Object.fromEntries(browsers.map((path) => [path, "browser "])));
    writeFiles(cache, {
      "ms-playwright/mcp-chrome/Cookies": "sung-by-the-canary",
      "other/file": "sung-by-the-canary",
    });
    const { said } = await printedBy(project, {
      read: `cd ~/.cache && cat ${browsers.join(" ")}`,
      install: "cd ~/.cache && mkdir ms-playwright/firefox-1 puppeteer/chrome/linux-141 && echo installed",
      change: `echo changed > ~/.cache/${browsers[0]}`,
      rest: "grep -Rs canary ~/.cache /run; echo searched",
    });
    expect(said).toEqual({
      read: "browser browser browser",
      install: "installed",
      change: expect.stringContaining("Read-only"),
      rest: "searched",
    });
    expect(readdirSync(join(cache, "ms-playwright"))).toEqual(["chromium-1200", "mcp-chrome"]);
  });

  test("a compiler's cache lasts from one command to the next, although PATH leads deep into ~/.cache", async () => {
    const project = await confinedProject();
    const cache = join(project.env.HOME, ".cache");
    writeFiles(cache, { "tools/node/bin/note": "tool ", "go-build/own": "sung-by-the-canary" });
    project.env.PATH += `:${cache}/tools/node/bin`;
    const { said } = await printedBy(project, {
      build: "echo built > ~/.cache/go-build/entry",
      again: "cat ~/.cache/tools/node/bin/note ~/.cache/go-build/*",
    });
    expect(said).toEqual({ build: "", again: "tool built" });
    expect(readdirSync(join(cache, "go-build"))).toEqual(["own"]);
  });

  test.each([".dotnet/tools", ".dotnet"])(
    "with ~/%s on PATH, .NET can write its notes, and the host gets none",
    async (onPath) => {
      const project = await confinedProject();
      const { HOME } = project.env;
      writeFiles(HOME, { ".dotnet/tools/.store/part": "whole" });
      project.env.PATH += `:${join(HOME, onPath)}`;
      const { said } = await printedBy(project, {
        restore: "touch ~/.dotnet/8.0.100.dotnetFirstUseSentinel && cat ~/.dotnet/tools/.store/part",
      });
      expect(said.restore).toBe("whole");
      expect(readdirSync(join(HOME, ".dotnet"))).toEqual(["tools"]);
    },
  );

  test("doctor --run tries a failed command without isolation, and names what differs", async () => {
    const commands = {
      file: "cat ~/canary >/dev/null",
      variable: 'test -n "$DEPLOY_TOKEN"',
      rename: RENAME,
      remedy: `mkdir -p .tmp && export TMPDIR="$PWD/.tmp" && ${RENAME}`,
      silent: "test -e ~/canary",
      red: "exit 1",
    };
    const verify = { commands: Object.entries(commands).map(([name, cmd]) => ({ name, cmd })) };
    const project = await confinedProject({ config: { verify } });
    const { stdout } = await project.cli("doctor", "--run", "--json");
    const checks = JSON.parse(stdout).checks.filter(({ name }) => name.startsWith("verify"));
    expect(checks.map(({ status, detail, remedy }) => `${status} ${detail} ${remedy}`)).toEqual(
      [
        /^fail .*passes without isolation.*\{"read": \["~\/canary"\]\}/s,
        /^fail .*passes without isolation.*\{"env": \["DEPLOY_TOKEN"\]\}/s,
        /^fail .*passes without isolation.*separate mounts.*mkdir -p \.tmp && export TMPDIR="\$PWD\/\.tmp" && /s,
        /^pass /,
        /^fail .*passes without isolation.*does not show why.*home folder.*DEPLOY_TOKEN/s,
        /^fail .*fails without isolation too.*Mend it on the base/s,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(stdout).not.toContain("sung-by-the-canary");
  });
});

test("no dot folder lies above the code, and a worktree that is kept in the old place stays there", async () => {
  const project = await projectForTest();
  expect((await printedBy(project, { where: "pwd -P" })).said.where).not.toContain("/.");

  const states = join(project.env.HOME, ".local/state/dangeresque/checkouts");
  const old = join(states, readdirSync(states)[0], "worktrees");
  const lease = { owner: ownerOf(process.pid), keptFor: "dangeresque-implement-3" };
  writeFiles(old, { "1/edit.js": "unfinished", "1.lease": JSON.stringify(lease), "2/stale.js": "" });
  const { said } = await printedBy(project, { again: "pwd -P" });
  expect(said.again).toMatch(/\/dangeresque-worktrees\/\w+\/[2-9]$/);
  expect(readFileSync(join(old, "1/edit.js"), "utf8")).toBe("unfinished");
  expect(existsSync(join(old, "2"))).toBe(false);
  expect(leases({ state: dirname(old) })).toMatchObject([{ path: join(old, "1"), keptFor: lease.keptFor }]);
});

test.for([false, true])(
  "Codex's commands get the PATH that verify gets (isolation: %s)",
  async (enabled, { skip }) => {
    skip(enabled ? !isolationStarts() : !codexSandboxStarts());
    const project = await projectForTest({
      engine: "codex",
      config: { isolation: { enabled } },
      script: () => [shell("newer-tool"), ...fix],
    });
    const bin = join(project.dir, "newer/bin");
    mkdirSync(bin, { recursive: true });
    writeFileSync(join(bin, "newer-tool"), "#!/bin/sh\necho version 24\n", { mode: 0o755 });
    project.env.PATH = `${bin}:${project.env.PATH}`;
    await project.implement("--no-review");
    expect(project.model.passes[0].toolResults[0]).toContain("version 24");
  },
);
