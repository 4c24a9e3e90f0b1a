import { expect, test } from "vitest";
import { fixedCart, reportText, sandboxForTest } from "../sandbox/for-test.ts";
import { hang, meanwhile, report, write } from "../sandbox/model/index.ts";

const config = { requireInvestigation: false };
const WIP = "dangeresque/wip/issue-1";

/** Starts a worker that fixes the cart and then goes quiet, and waits until it has. */
async function workerInMidRun(sandbox) {
  let edited = false;
  const noteEdit = meanwhile(() => {
    edited = true;
  });
  sandbox.script(() => [write("src/cart.js", fixedCart), noteEdit, hang()]);
  const issue = sandbox.openIssue();
  sandbox.maria.comment(issue, "/stage IMPLEMENT");
  await sandbox.until(() => edited && sandbox.replies(issue)[0]?.includes("- [ ] worker"));
  return { issue, job: await sandbox.runningJob("work") };
}

/** The second worker edits nothing, so the fix can only come from the checkpoint. */
async function expectRetryToFinish(sandbox, issue) {
  sandbox.script(({ role }) =>
    role === "worker" ? [report(reportText({ files: ["src/cart.js"] }))] : undefined,
  );
  expect(await sandbox.ask(issue, "/dangeresque retry")).toContain("Opened draft pull request");
  expect(sandbox.repo.file("dangeresque/issue-1", "src/cart.js")).toBe(fixedCart);
  expect(sandbox.repo.tip(WIP)).toBeUndefined();
}

test("a cancelled run keeps its edits on the wip branch, and another runner goes on from them", async () => {
  const sandbox = await sandboxForTest({ config, runners: 2 });
  const [first, second] = sandbox.runners;
  sandbox.actions.pool.setOnline(second, false);
  const { issue } = await workerInMidRun(sandbox);
  sandbox.maria.cancel(sandbox.runs()[0].record);
  await sandbox.settle();

  expect(sandbox.replies(issue)).toEqual([expect.stringMatching(/FAIL.*stopped.*\/dangeresque retry/s)]);
  expect(sandbox.repo.file(WIP, "src/cart.js")).toBe(fixedCart);
  expect(sandbox.repo.git("log", "-1", "--format=%s", WIP)).toContain("[skip ci]");
  expect(sandbox.repo.pulls).toEqual([]);

  sandbox.actions.pool.setOnline(first, false);
  sandbox.actions.pool.setOnline(second, true);
  await expectRetryToFinish(sandbox, issue);
});

test("after a SIGKILL the next step salvages the edits, and discard drops them", async () => {
  const sandbox = await sandboxForTest({ config });
  const { issue, job } = await workerInMidRun(sandbox);
  job.killStep();
  await sandbox.settle();
  expect(sandbox.replies(issue)).toEqual([expect.stringMatching(/FAIL.*died during the worker phase/s)]);
  expect(sandbox.repo.file(WIP, "src/cart.js")).toBe(fixedCart);

  expect(await sandbox.ask(issue, "/dangeresque discard")).toContain(`Removed \`${WIP}\``);
  expect(sandbox.repo.tip(WIP)).toBeUndefined();
});

test("when the runner vanishes the issue is still told, and retry finds the work once it is back", async () => {
  const sandbox = await sandboxForTest({ config });
  const { issue, job } = await workerInMidRun(sandbox);
  job.vanish();
  await sandbox.settle();
  expect(sandbox.replies(issue)).toEqual([expect.stringMatching(/FAIL.*gone offline.*\/dangeresque retry/s)]);

  sandbox.actions.pool.setOnline(sandbox.runners[0], true);
  await expectRetryToFinish(sandbox, issue);
});

test("a publish job that dies can be run again without paying for the engine", async () => {
  const sandbox = await sandboxForTest({ config });
  const opening = sandbox.github.faults.hold({ operation: "checks/create" });
  const issue = sandbox.openIssue();
  sandbox.maria.comment(issue, "/stage IMPLEMENT --no-review --no-verify");
  await opening.reached;
  (await sandbox.runningJob("publish")).killStep();
  opening.release();
  await sandbox.settle();
  await sandbox.until(() => sandbox.replies(issue)[0].includes("FAIL"));

  sandbox.actions.rerun(sandbox.runs()[0], ["publish"]);
  await sandbox.settle();
  expect(sandbox.replies(issue)).toEqual([expect.stringContaining("Opened draft pull request")]);
  expect([sandbox.repo.pulls.length, sandbox.repo.checks.length, sandbox.model.passes.length]).toEqual([
    1, 3, 1,
  ]);
});

test("a request that no runner takes ends with the remedy", async () => {
  const sandbox = await sandboxForTest({ config });
  sandbox.actions.pool.setOnline(sandbox.runners[0], false);
  const issue = sandbox.openIssue();
  sandbox.maria.comment(issue, "/stage IMPLEMENT");
  await sandbox.until(() => sandbox.runs()[0]?.jobs.some((job) => job.record));
  sandbox.actions.pool.expireWaitingJobs();
  await sandbox.settle();
  expect(sandbox.replies(issue)).toEqual([expect.stringMatching(/FAIL.*runner.*is online/s)]);
});
