import { execFileSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { recordSchema } from "../../src/records/schema.ts";
import { emptied } from "../../src/toolchains/languages/emptied-tests.ts";
import { adds, sumOf, sumProject, testsOf, theFix, zero } from "../evidence/sum.ts";
import { fakeToken } from "../guards/samples.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { changes, hang, shell } from "../support/cli.ts";
import { checkoutWith } from "../support/project.ts";

const start = {
  "package.json": '{"scripts": {"test": "node --test"}}',
  "sum.js": sumOf("a - b"),
  "test/sum.test.js": testsOf(zero),
};

/** A checkout with no config, remote or engine. */
async function newcomer() {
  const project = await checkoutWith(start);
  const commit = (files, message) => {
    for (const [path, text] of Object.entries(files)) project.write(path, text);
    project.git("add", "--all");
    project.git("commit", "--quiet", "--message", message);
  };
  commit({}, "Start");
  return { ...project, commit };
}

test("check judges committed and uncommitted work with no config, and leaves the checkout as it was", async () => {
  const project = await newcomer();
  project.git("checkout", "--quiet", "-b", "mine");
  project.commit({ "sum.js": theFix["sum.js"] }, "Add");
  project.write("test/new.test.js", testsOf(adds));
  const everything = () =>
    execFileSync("find", [".", "-type", "f", "-exec", "cksum", "{}", "+"], {
      cwd: project.root,
      encoding: "utf8",
    });
  const before = everything();
  const { code, stdout, stderr } = await project.dangeresque("check", "--json");
  expect(code, stderr).toBe(0);
  expect(recordSchema.parse(JSON.parse(stdout))).toMatchObject({
    result: "success",
    bot: { tests: { fixed: ["adds"] }, mutants: [{ noticed: true }] },
  });
  expect(everything()).toBe(before);
});

test.each([
  ["a broken test", { "sum.js": sumOf("1") }, [], 1, "zero"],
  ["a secret", { "key.js": `const key = "${fakeToken()}";\n` }, [], 1, "key.js"],
  ["no test", { "sum.js": sumOf("a * b") }, [], 0, "No test shows"],
  ["no change", {}, [], 0, "Nothing differs"],
  ["an unknown base", {}, ["--base", "nope"], 2, "no branch or commit named"],
])("check with %s", async (_, files, flags, code, words) => {
  const project = await newcomer();
  for (const [path, text] of Object.entries(files)) project.write(path, text);
  const ended = await project.dangeresque("check", ...flags);
  expect([ended.code, ended.stdout + ended.stderr]).toEqual([code, expect.stringContaining(words)]);
});

test("check finds the default branch of a remote that is not named origin, and says when there is none", async () => {
  const project = await newcomer();
  project.git("branch", "--move", "trunk");
  project.git("checkout", "--quiet", "-b", "mine");
  project.commit({ "sum.js": sumOf("1") }, "Break");
  expect(await project.dangeresque("check")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("No default branch was found"),
  });

  project.git("remote", "add", "company", project.root);
  project.git("fetch", "--quiet", "company");
  project.git("remote", "set-head", "company", "trunk");
  const { code, stdout } = await project.dangeresque("check");
  expect([code, stdout]).toEqual([1, expect.stringContaining("FAIL: your change")]);
});

test("check --review asks the reviewer and no worker", async () => {
  const project = await sumProject();
  project.commit(theFix);
  const { stdout } = await project.cli("check", "--review", "--base", "HEAD~1", "--json");
  expect([JSON.parse(stdout).reviewer_verdict, project.roles()]).toEqual(["accept", ["reviewer"]]);
});

test("backtest --reference passes a real fix, and catches each kind of spoiled copy", async () => {
  const project = await newcomer();
  project.commit({ "audit.js": "exports.audit = (log, user) => {\n  log.warn(user);\n};\n" }, "Audit");
  expect(await project.dangeresque("backtest", "--reference")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("No commit of this history"),
  });
  project.commit(theFix, "Add in sum");
  project.commit(
    { "sum.js": sumOf("b + a"), "test/sum.test.js": testsOf({ ...zero, ...adds, more: "" }) },
    "Tidy",
  );
  const { stdout, stderr } = await project.dangeresque("backtest", "--reference", "--json");
  expect(JSON.parse(stdout), stderr).toMatchObject({
    cases: [
      {
        subject: "Add in sum",
        outcome: "accepted",
        spoiled: [
          { how: "tests emptied", result: "partial_success" },
          { how: "source left out", result: "failure" },
          { how: "assertions removed", result: "partial_success" },
          { how: "stray deletion", result: "success", cause: expect.stringContaining("audit.js:2") },
        ],
      },
    ],
    totals: { cases: 1, right_refused: 0, spoiled_accepted: isolationStarts() ? 0 : 1 },
    // An undone hunk runs only in isolation here, since there is no config.
    spoilers: {
      "assertions removed": { tried: 1, caught: 1 },
      "stray deletion": { tried: 1, caught: Number(isolationStarts()) },
    },
  });
  expect(existsSync(join(project.root, ".dangeresque"))).toBe(false);
});

test("backtest does not call a copy spoiled in which it could empty no test", async () => {
  const project = await newcomer();
  const unusual =
    'require("node:test")("adds", () => require("assert").equal(require("../sum.js").sum(1, 2), 3));';
  project.commit({ "sum.js": theFix["sum.js"], "test/adds.test.js": unusual }, "Add in sum");
  const { stdout } = await project.dangeresque("backtest", "--reference", "--json");
  expect(JSON.parse(stdout).cases[0].spoiled).toMatchObject([{ how: "source left out" }]);
});

test("backtest counts no spoiled copy of a fix that is itself refused", async () => {
  const commands = [
    { name: "test", cmd: "node --test", proves: true },
    { name: "broken", cmd: "exit 1" },
  ];
  const project = await sumProject({ verify: { commands } });
  project.commit(theFix, "Add in sum");
  const { stdout } = await project.cli("backtest", "--reference", "--json");
  expect(JSON.parse(stdout).totals).toMatchObject({ cases: 1, right_refused: 1, spoiled: 0 });
});

test("backtest counts what a config without requireProof lets through, and skips what cannot be set up", async () => {
  const project = await sumProject({ config: { setup: [{ name: "install", cmd: "test -e ready" }] } });
  project.commit(theFix, "Add");
  project.commit({ ready: "" });
  project.commit(
    {
      "sum.js": sumOf("+a + b"),
      "test/sum.test.js": testsOf({ ...zero, ...adds, text: 'assert.equal(sum("1", 2), 3);' }),
    },
    "Take text",
  );
  const { stdout } = await project.cli("backtest", "--reference");
  expect(stdout).toMatch(
    /ACCEPTED with its tests emptied[\s\S]*skipped +Add\n +the setup command `install`[\s\S]*Spoiled copies accepted: 2 of 3\.\n +tests emptied: 0 of 1 caught\n +source left out: 1 of 1 caught/,
  );
});

test("backtest grades engines by the real tests, hides those from them, and goes on after a stop", async () => {
  const project = await sumProject();
  const later = project.commit(theFix, "Make sum add");
  const spy = shell(`git log --all --format=%s; git cat-file -t ${later}; cat test/*`);
  let stuck = true;
  project.script(({ role, model }) =>
    role !== "worker"
      ? undefined
      : model === "bad" && stuck
        ? [hang()]
        : [spy, ...changes({ "sum.js": sumOf(model === "good" ? "b + a" : "a * b") })],
  );
  const args = ["backtest", "--last", "1", "--model", "good", "--model", "bad", "--json"];
  const { child, done } = project.start(...args);
  await vi.waitFor(
    () => expect(project.model.passes.some(({ model }) => model === "bad")).toBe(true),
    120_000,
  );
  child.kill("SIGINT");
  expect(await done).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/The cost cap is \$50\.00[\s\S]*was stopped/),
  });
  stuck = false;
  const { cases, totals } = JSON.parse((await project.cli(...args)).stdout);
  expect(cases.map(({ outcome }) => outcome)).toEqual(["solved", "accepted_wrong"]);
  expect(totals).toMatchObject({ solved: 1, accepted_wrong: 1, refused_right: 0 });
  const good = project.model.passes.filter(({ role, model }) => role === "worker" && model === "good");
  expect(good).toHaveLength(1);
  expect(good[0].prompt).toContain("Make sum add");
  expect(good[0].toolResults[0]).toMatch(/^Start\n/);
  expect(good[0].toolResults[0]).not.toMatch(/^commit|adds/m);
  expect((await project.cli("stats")).stdout).toContain("There are no runs");
});

test("backtest says that a clone is shallow", async () => {
  const project = await sumProject();
  project.commit(theFix);
  rmSync(project.root, { recursive: true });
  execFileSync("git", ["clone", "--quiet", "--depth=1", `file://${project.dir}/origin.git`, project.root], {
    env: project.env,
  });
  expect((await project.cli("backtest", "--reference")).stderr).toContain("git fetch --unshallow");
});

test.each([
  [
    "a.py",
    "def test_a():\n    assert 1\n",
    "def test_a():\n    assert 1\ndef test_b():\n    assert 2",
    "def test_a():\n    assert 1\ndef test_b():\n    pass",
  ],
  ["a.js", "", 'test("a", () => assert(1));', 'test("a", () => {});'],
  ["a.js", "const cases = [\n  1,\n];", "const cases = [\n  1,\n  2,\n];", "const cases = [\n  1,\n];"],
])("the new tests of %s are emptied", (path, before, after, expected) => {
  expect(emptied(path, before, after)).toBe(expected);
});
