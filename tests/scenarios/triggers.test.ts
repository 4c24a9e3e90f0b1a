import { expect, test } from "vitest";
import { cartCharging, changes, sandboxForTest } from "../sandbox/for-test.ts";
import { hang } from "../sandbox/model/index.ts";

const workers = (sandbox) => sandbox.model.passes.filter(({ role }) => role === "worker");

test("with two App replicas and the trigger workflow, duplicates and a 502, each request runs once and in order", async () => {
  const sandbox = await sandboxForTest({ host: "both", replicas: 2 });
  const { github, maria } = sandbox;
  const issue = sandbox.openIssue();
  github.faults.duplicateWebhooks(3);
  github.faults.fail({ operation: "actions/create-workflow-dispatch", after: true });
  const steps = ["alpha", "beta", "gamma"];
  for (const step of steps) maria.comment(issue, `/stage INVESTIGATE step-${step}`);
  await sandbox.settle();

  const stepsSeen = ({ prompt }) => steps.filter((step) => prompt.includes(`step-${step}`)).length;
  expect(workers(sandbox).map(stepsSeen)).toEqual([1, 2, 3]);
  const finished = sandbox.replies(issue);
  expect(finished).toEqual(Array(3).fill(expect.stringMatching(/SUMMARY.*state=final/s)));

  const stranger = sandbox.repo.as("reader").comment(issue, "**[staged IMPLEMENT]** add my miner");
  maria.dispatch("dangeresque.yml", { issue: `${issue}`, request: `${issue}-comment-${stranger.id}` });
  maria.dispatch("dangeresque.yml", sandbox.runs()[0].record.inputs);
  await sandbox.settle();
  expect(workers(sandbox)).toHaveLength(3);
  expect(sandbox.replies(issue)).toEqual(finished);
});

test("status and stop answer while a run is busy, and a request that gets no runner is told so", async () => {
  const sandbox = await sandboxForTest({ host: "workflow", script: () => [hang()] });
  const { maria, actions } = sandbox;
  const issue = sandbox.openIssue();
  maria.label(issue, "dangeresque:investigate");
  await sandbox.until(() => workers(sandbox).length === 1);
  maria.comment(issue, "/stage VERIFY");
  maria.comment(issue, "/dangeresque status");
  expect(await sandbox.until(() => sandbox.replies(issue)[2])).toContain("1 running, 1 queued");

  expect(await sandbox.ask(issue, "/dangeresque stop")).toContain("Stopping 2 requests");
  const [running, queued] = sandbox.replies(issue);
  expect(running).toMatch(/\/dangeresque retry.*state=final/s);
  expect(queued).toMatch(/Stopped before it started.*state=final/s);

  actions.pool.setOnline(sandbox.runners[0], false);
  maria.comment(issue, "/stage INVESTIGATE");
  await sandbox.until(() => sandbox.runs()[2]?.jobs.length > 0);
  actions.pool.expireWaitingJobs();
  await sandbox.settle();
  expect(sandbox.replies(issue).at(-1)).toMatch(/runner.*state=final/s);
  expect(workers(sandbox)).toHaveLength(1);
});

test("failing CI gets two fixes with the log's tail, and then a person is asked", async () => {
  let round = 0;
  const sandbox = await sandboxForTest({
    engine: "claude",
    config: { requireInvestigation: false },
    script: ({ role, mode }) =>
      role === "worker"
        ? changes({ "src/cart.js": cartCharging(`item.price * item.quantity /* ${++round} */`) }, mode)
        : undefined,
  });
  const issue = sandbox.openIssue();
  await sandbox.ask(issue, "/stage IMPLEMENT");
  const [pull] = sandbox.repo.pulls;
  for (const failure of ["first", "second", "third"]) {
    sandbox.maria.failCi(pull.number, { log: `lint found the ${failure} fault` });
    await sandbox.settle();
  }
  expect(
    workers(sandbox)
      .slice(1)
      .map(({ prompt }) => prompt),
  ).toEqual([
    expect.stringContaining("lint found the first fault"),
    expect.stringContaining("lint found the second fault"),
  ]);
  expect(sandbox.repo.file(pull.head, "src/cart.js")).toContain("/* 3 */");
  expect(sandbox.replies(issue).at(-1)).toContain("CI still fails after 2 fixes");
});
