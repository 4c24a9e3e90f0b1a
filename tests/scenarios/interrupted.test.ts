import { expect, test } from "vitest";
import { fixedCart, reportText, rigForTest } from "../rig/for-test.ts";
import { hang, meanwhile, report, write } from "../rig/model/index.ts";

const config = { requireInvestigation: false };
const WIP = "dangeresque/wip/issue-1";

/** Starts a worker that fixes the cart and then goes quiet, and waits until it has. */
async function workerInMidRun(rig) {
  let edited = false;
  const noteEdit = meanwhile(() => {
    edited = true;
  });
  rig.script(() => [write("src/cart.js", fixedCart), noteEdit, hang()]);
  const issue = rig.openIssue();
  rig.maria.comment(issue, "/stage IMPLEMENT");
  await rig.until(() => edited && rig.replies(issue)[0]?.includes("- [ ] worker"));
  return { issue, job: await rig.runningJob("work") };
}

/** The second worker edits nothing, so the fix can only come from the checkpoint. */
async function expectRetryToFinish(rig, issue) {
  rig.script(({ role }) =>
    role === "worker" ? [report(reportText({ files: ["src/cart.js"] }))] : undefined,
  );
  expect(await rig.ask(issue, "/dangeresque retry")).toContain("Opened draft pull request");
  expect(rig.repo.file("dangeresque/issue-1", "src/cart.js")).toBe(fixedCart);
  expect(rig.repo.tip(WIP)).toBeUndefined();
}

test("a cancelled run keeps its edits on the wip branch, and another runner goes on from them", async () => {
  const rig = await rigForTest({ config, runners: 2 });
  const [first, second] = rig.runners;
  rig.actions.pool.setOnline(second, false);
  const { issue } = await workerInMidRun(rig);
  rig.maria.cancel(rig.runs()[0].record);
  await rig.settle();

  expect(rig.replies(issue)).toEqual([expect.stringMatching(/FAIL.*stopped.*\/dangeresque retry/s)]);
  expect(rig.repo.file(WIP, "src/cart.js")).toBe(fixedCart);
  expect(rig.repo.git("log", "-1", "--format=%s", WIP)).toContain("[skip ci]");
  expect(rig.repo.pulls).toEqual([]);

  rig.actions.pool.setOnline(first, false);
  rig.actions.pool.setOnline(second, true);
  await expectRetryToFinish(rig, issue);
});

test("after a SIGKILL the next step salvages the edits, and discard drops them", async () => {
  const rig = await rigForTest({ config });
  const { issue, job } = await workerInMidRun(rig);
  job.killStep();
  await rig.settle();
  expect(rig.replies(issue)).toEqual([expect.stringMatching(/FAIL.*died during the worker phase/s)]);
  expect(rig.repo.file(WIP, "src/cart.js")).toBe(fixedCart);

  expect(await rig.ask(issue, "/dangeresque discard")).toContain(`Removed \`${WIP}\``);
  expect(rig.repo.tip(WIP)).toBeUndefined();
});

test("when the runner vanishes the issue is still told, and retry finds the work once it is back", async () => {
  const rig = await rigForTest({ config });
  const { issue, job } = await workerInMidRun(rig);
  job.vanish();
  await rig.settle();
  expect(rig.replies(issue)).toEqual([expect.stringMatching(/FAIL.*gone offline.*\/dangeresque retry/s)]);

  rig.actions.pool.setOnline(rig.runners[0], true);
  await expectRetryToFinish(rig, issue);
});

test("a publish job that dies can be run again without paying for the engine", async () => {
  const rig = await rigForTest({ config });
  const opening = rig.github.faults.hold({ operation: "checks/create" });
  const issue = rig.openIssue();
  rig.maria.comment(issue, "/stage IMPLEMENT --no-review --no-verify");
  await opening.reached;
  (await rig.runningJob("publish")).killStep();
  opening.release();
  await rig.settle();
  await rig.until(() => rig.replies(issue)[0].includes("FAIL"));

  rig.actions.rerun(rig.runs()[0], ["publish"]);
  await rig.settle();
  expect(rig.replies(issue)).toEqual([expect.stringContaining("Opened draft pull request")]);
  expect([rig.repo.pulls.length, rig.repo.checks.length, rig.model.passes.length]).toEqual([1, 3, 1]);
});

test("a request that no runner takes ends with the remedy", async () => {
  const rig = await rigForTest({ config });
  rig.actions.pool.setOnline(rig.runners[0], false);
  const issue = rig.openIssue();
  rig.maria.comment(issue, "/stage IMPLEMENT");
  await rig.until(() => rig.runs()[0]?.jobs.some((job) => job.record));
  rig.actions.pool.expireWaitingJobs();
  await rig.settle();
  expect(rig.replies(issue)).toEqual([expect.stringMatching(/FAIL.*runner.*is online/s)]);
});
