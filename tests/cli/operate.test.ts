import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { fixedCart, hang, meanwhile, projectForTest, report, reportText, write } from "../support/cli.ts";

const isRunning = (pid) =>
  existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

/** Starts a run whose worker makes the fix and then never ends. */
async function hangingRun(project, ...args) {
  const reached = new Promise((resolve) =>
    project.script(() => [write("src/cart.js", fixedCart), meanwhile(resolve), hang()]),
  );
  const started = project.start(
    "run",
    "--issue-fixture",
    project.fixture,
    "--mode",
    "IMPLEMENT",
    "--json",
    ...args,
  );
  return { ...started, pass: await reached };
}

test("run, look, merge and clean up", async () => {
  const project = await projectForTest({ engine: "claude", config: { requireInvestigation: true } });
  const run = await project.cli(
    "run",
    "--issue-fixture",
    project.fixture,
    "--mode",
    "implement",
    "--comment",
    "Keep cents.",
  );

  expect(project.model.passes.map(({ role, mode }) => `${role} ${mode}`)).toEqual([
    "worker INVESTIGATE",
    "worker IMPLEMENT",
    "reviewer IMPLEMENT",
  ]);
  expect(project.model.passes[1].prompt).toMatch(/Keep cents\.[\s\S]*Multiplying by it/);
  expect(run.stderr).toMatch(/✓ verify: 1\/1 passed/);
  expect(run.stdout).toMatch(/^PASS: IMPLEMENT on issue 7[\s\S]*dangeresque merge implement-7/);
  expect(project.git("status", "--porcelain")).toBe("");
  expect(project.git("ls-remote", "--heads", "origin")).not.toContain("dangeresque");

  expect((await project.cli("status")).stdout).toMatch(/implement-7 +#7 +success/);
  expect((await project.cli("logs", "implement-7")).stdout).toContain("src/cart.js");
  const raw = await project.cli("logs", "implement-7", "--review", "--raw");
  expect(JSON.parse(raw.stdout.trim().split("\n").at(-1)).structured_output.verdict).toBe("accept");
  expect((await project.cli("results", "investigate-7")).stdout).toContain("Multiplying by it");
  expect(JSON.parse((await project.cli("results", "--issue", "7", "--all", "--json")).stdout)).toHaveLength(
    2,
  );
  expect(await project.cli("logs", "implemnt-7")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Did you mean implement-7?"),
  });

  expect((await project.cli("merge", "implement-7")).code).toBe(0);
  expect(readFileSync(join(project.root, "src/cart.js"), "utf8")).toBe(fixedCart);
  expect((await project.cli("results", "implement-7")).stdout).toContain("## Verification");
  await project.cli("clean", "--issue", "7");
  expect(existsSync(join(project.root, ".dangeresque/runs/issue-7"))).toBe(false);
  expect(project.git("branch", "--list", "dangeresque/*")).toBe("");
});

test("stop keeps the work and the worktree, and discard asks before it ends a live run", async () => {
  const project = await projectForTest();
  const { done, pass } = await hangingRun(project, "--name", "slow");
  const following = project.cli("logs", "slow", "-f");

  expect(JSON.parse((await project.cli("status", "--json")).stdout)).toMatchObject([
    { name: "slow", state: "running", phase: "worker" },
  ]);
  expect(await project.cli("discard", "slow")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--force"),
  });
  expect((await project.cli("stop", "slow")).stdout).toContain(pass.cwd);
  expect(JSON.parse((await done).stdout).failure_categories).toEqual(["cancelled"]);
  expect((await following).stdout).toMatch(/pass 1: worker[\s\S]*write/);
  expect(isRunning(pass.process.pid)).toBe(false);
  expect(project.git("show", "dangeresque/slow:src/cart.js")).toBe(fixedCart.trim());
  expect((await project.cli("merge", "slow")).stderr).toContain("--force");

  project.script();
  await project.run();
  expect(project.model.passes.at(-1).cwd).not.toBe(pass.cwd);
  expect((await project.cli("discard", "slow")).code).toBe(0);
  expect(project.git("branch", "--list", "dangeresque/slow")).toBe("");
});

test("after a SIGKILL, a retry ends the orphan and goes on from its edits, while a live run is left alone", async () => {
  const project = await projectForTest();
  const other = join(project.dir, "other.json");
  writeFileSync(other, JSON.stringify({ number: 8, title: "Another", body: "", comments: [] }));
  const bystander = await hangingRun(project, "--issue-fixture", other);
  const victim = await hangingRun(project);
  victim.child.kill("SIGKILL");
  await victim.done;
  expect((await project.cli("status")).stdout).toMatch(/implement-7 +#7 +killed/);

  project.script(({ role }) =>
    role === "worker" ? [report(reportText({ files: ["src/cart.js"] }))] : undefined,
  );
  const { record } = await project.run("--retry");
  expect(record.result).toBe("success");
  expect(project.git("show", `${record.branch}:src/cart.js`)).toBe(fixedCart.trim());
  await vi.waitFor(() => expect(isRunning(victim.pass.process.pid)).toBe(false), 10_000);
  expect(isRunning(bystander.pass.process.pid)).toBe(true);
  expect(readFileSync(join(bystander.pass.cwd, "src/cart.js"), "utf8")).toBe(fixedCart);
  expect((await project.cli("discard", "implement-8", "--force")).code).toBe(0);
});

test("--interactive gives the worker the terminal, and the gates run when it leaves", async () => {
  const project = await projectForTest();
  const { code, stdout } = await project.cli(
    "run",
    "--issue-fixture",
    project.fixture,
    "--mode",
    "IMPLEMENT",
    "--interactive",
  );
  expect([code, stdout]).toEqual([0, expect.stringMatching(/PASS: IMPLEMENT.*Verify: 1\/1 passed/s)]);
  expect(project.model.passes.map(({ role, process }) => [role, process.args.includes("-p")])).toEqual([
    ["worker", false],
    ["reviewer", true],
  ]);
});

test("a merge that conflicts changes nothing", async () => {
  const project = await projectForTest();
  await project.implement("--no-review");
  const head = project.commit({ "src/cart.js": "// rewritten\n" });

  expect(await project.cli("merge", "implement-7")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nothing was changed"),
  });
  expect([project.git("rev-parse", "HEAD"), project.git("status", "--porcelain")]).toEqual([head, ""]);
  expect(project.git("branch", "--list", "dangeresque/implement-7")).not.toBe("");
});

test("with no remote it branches from HEAD, and old transcripts expire", async () => {
  const project = await projectForTest({ config: { retentionDays: 1e-9 } });
  project.git("remote", "remove", "origin");
  const { record } = await project.implement("--no-review");
  expect(project.git("rev-parse", `${record.branch}^`)).toBe(project.base);

  await project.run();
  expect((await project.cli("logs", "implement-7")).stderr).toContain("retentionDays");
  expect((await project.cli("results", "implement-7")).code).toBe(0);
});

test("a wrong call exits with 2 and starts no engine", async () => {
  const project = await projectForTest();
  const calls = [
    [["--mode", "IMPLMENT"], "Did you mean IMPLEMENT?"],
    [["--engine", "gpt"], "one of claude, codex"],
    [["--issue", "7"], "either --issue N or --issue-fixture"],
    [["--retry"], "nothing to retry"],
    [["--approve"], "no plan to approve"],
    [["--candidates", "2"], "Use it with IMPLEMENT"],
    [["--depth", "broad"], "Use it with RESEARCH"],
    [["--mode", "VERIFY", "--agents", "3"], "Use it with INVESTIGATE or RESEARCH"],
    [["--mode", "TEST", "--recipe", "e2"], "Did you mean e2e?"],
  ];
  for (const [args, remedy] of calls) {
    expect(await project.run(...args)).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(remedy),
    });
  }
  expect(project.model.passes).toEqual([]);
});
