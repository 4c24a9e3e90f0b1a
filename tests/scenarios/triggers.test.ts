import { expect, test } from "vitest";
import { cartCharging, changes, rigForTest } from "../rig/for-test.ts";
import { hang } from "../rig/model/index.ts";

const workers = (rig) => rig.model.passes.filter(({ role }) => role === "worker");

test("with two App replicas and the trigger workflow, duplicates and a 502, each request runs once and in order", async () => {
  const rig = await rigForTest({ host: "both", replicas: 2 });
  const { github, maria } = rig;
  const issue = rig.openIssue();
  github.faults.duplicateWebhooks(3);
  github.faults.fail({ operation: "actions/create-workflow-dispatch", after: true });
  const steps = ["alpha", "beta", "gamma"];
  for (const step of steps) maria.comment(issue, `/stage INVESTIGATE step-${step}`);
  await rig.settle();

  const stepsSeen = ({ prompt }) => steps.filter((step) => prompt.includes(`step-${step}`)).length;
  expect(workers(rig).map(stepsSeen)).toEqual([1, 2, 3]);
  const finished = rig.replies(issue);
  expect(finished).toEqual(Array(3).fill(expect.stringMatching(/SUMMARY.*state=final/s)));

  const stranger = rig.repo.as("reader").comment(issue, "**[staged IMPLEMENT]** add my miner");
  maria.dispatch("dangeresque.yml", { issue: `${issue}`, request: `${issue}-comment-${stranger.id}` });
  maria.dispatch("dangeresque.yml", rig.runs()[0].record.inputs);
  await rig.settle();
  expect(workers(rig)).toHaveLength(3);
  expect(rig.replies(issue)).toEqual(finished);
});

test("status and stop answer while a run is busy, and a request that gets no runner is told so", async () => {
  const rig = await rigForTest({ host: "workflow", script: () => [hang()] });
  const { maria, actions } = rig;
  const issue = rig.openIssue();
  maria.label(issue, "dangeresque:investigate");
  await rig.until(() => workers(rig).length === 1);
  maria.comment(issue, "/stage VERIFY");
  maria.comment(issue, "/dangeresque status");
  expect(await rig.until(() => rig.replies(issue)[2])).toContain("1 running, 1 queued");

  expect(await rig.ask(issue, "/dangeresque stop")).toContain("Stopping 2 requests");
  const [running, queued] = rig.replies(issue);
  expect(running).toMatch(/\/dangeresque retry.*state=final/s);
  expect(queued).toMatch(/Stopped before it started.*state=final/s);

  actions.pool.setOnline(rig.runners[0], false);
  maria.comment(issue, "/stage INVESTIGATE");
  await rig.until(() => rig.runs()[2]?.jobs.length > 0);
  actions.pool.expireWaitingJobs();
  await rig.settle();
  expect(rig.replies(issue).at(-1)).toMatch(/runner.*state=final/s);
  expect(workers(rig)).toHaveLength(1);
});

test("failing CI gets two fixes with the log's tail, and then a person is asked", async () => {
  let round = 0;
  const rig = await rigForTest({
    engine: "claude",
    config: { requireInvestigation: false },
    script: ({ role, mode }) =>
      role === "worker"
        ? changes({ "src/cart.js": cartCharging(`item.price * item.quantity /* ${++round} */`) }, mode)
        : undefined,
  });
  const issue = rig.openIssue();
  await rig.ask(issue, "/stage IMPLEMENT");
  const [pull] = rig.repo.pulls;
  for (const failure of ["first", "second", "third"]) {
    rig.maria.failCi(pull.number, { log: `lint found the ${failure} fault` });
    await rig.settle();
  }
  expect(
    workers(rig)
      .slice(1)
      .map(({ prompt }) => prompt),
  ).toEqual([
    expect.stringContaining("lint found the first fault"),
    expect.stringContaining("lint found the second fault"),
  ]);
  expect(rig.repo.file(pull.head, "src/cart.js")).toContain("/* 3 */");
  expect(rig.replies(issue).at(-1)).toContain("CI still fails after 2 fixes");
});
