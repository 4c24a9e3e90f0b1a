import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { sumProject, theFix } from "../evidence/sum.ts";

async function withOwnFix(options = {}) {
  const project = await sumProject(options);
  for (const [path, text] of Object.entries(theFix)) writeFileSync(join(project.root, path), text);
  return project;
}

function expectNoVerdict({ code, stdout }, why) {
  expect(stdout).toMatch(/^NO VERDICT on your change\./);
  expect(stdout).toContain(why);
  expect([code, stdout.includes("FAIL")]).toEqual([1, false]);
}

test("an interrupted check has no verdict", async () => {
  const project = await withOwnFix({ command: { cmd: 'touch "$HOME/began"; sleep 600' } });
  const { child, done } = project.start("check");
  await vi.waitUntil(() => existsSync(join(project.env.HOME, "began")), 60_000);
  child.kill("SIGINT");

  expectNoVerdict(await done, "was stopped");
  expect((await done).stdout).not.toContain("failed");
});

test.each([
  ["a missing test tool", { command: { cmd: "no-such-tool test" } }, "cannot be started on this machine"],
  [
    "a missing installer",
    { config: { setup: [{ name: "install", cmd: "no-such-tool install" }] } },
    "no-such-tool",
  ],
  [
    "a command that works on no commit",
    { command: { cmd: "node -r no-such-module" } },
    "fails without the change too",
  ],
])("check with %s has no verdict, and its record is a failure", async (_, options, why) => {
  const project = await withOwnFix(options);
  expectNoVerdict(await project.cli("check"), why);
  expect(JSON.parse((await project.cli("check", "--json")).stdout).result).toBe("failure");
});

test("a script that the change itself deletes is the change's fault", async () => {
  const project = await withOwnFix({
    files: { "test.sh": "true\n" },
    command: { cmd: "sh -c '. ./test.sh' || exit 127" },
  });
  rmSync(join(project.root, "test.sh"));
  expect((await project.cli("check")).stdout).toMatch(/^FAIL: your change/);
});

test("a submodule that cannot be fetched gives no verdict", async () => {
  const project = await sumProject();
  writeFileSync(join(project.env.HOME, ".gitconfig"), '[protocol "file"]\nallow = always\n');
  project.git("clone", "--quiet", "--bare", ".", "../library.git");
  project.git("submodule", "--quiet", "add", "../library.git", "library");
  project.commit({});
  rmSync(join(project.dir, "library.git"), { recursive: true });
  writeFileSync(join(project.root, "sum.js"), theFix["sum.js"]);

  expectNoVerdict(await project.cli("check"), "A submodule could not be fetched");
});
