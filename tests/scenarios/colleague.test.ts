import { expect, test } from "vitest";
import { brokenCart, changes, fixedCart, rigForTest } from "../rig/for-test.ts";
import { checkoutWith } from "../support/project.ts";

const config = { requireInvestigation: false, maxRounds: 1, notify: true };

/** What GitHub would have notified maria of, apart from the threads that she follows. */
function notifications({ repo }) {
  return repo.issues.flatMap(({ number, events, comments }) => [
    ...events.filter(({ reviewer }) => reviewer?.login === "maria").map(() => `review of #${number}`),
    ...comments.filter(({ body }) => body.includes("@maria")).map(() => `mention on #${number}`),
  ]);
}

test("whoever asked is told once, where they asked, and can fetch the transcript", async () => {
  const rig = await rigForTest({ config });
  const { repo, github, actions } = rig;
  const issue = rig.openIssue();
  github.faults.fail({ operation: "pulls/request-reviewers", after: true });
  await rig.ask(issue, "/stage IMPLEMENT --no-review");
  expect(notifications(rig)).toEqual(["review of #2"]);

  rig.script(() => changes({ "src/cart.js": brokenCart }));
  github.faults.fail({
    operation: "issues/create-comment",
    after: true,
    when: ({ path }) => path.includes("/2/"),
  });
  const answer = await rig.ask(2, "/dangeresque fix Add them instead.");
  expect(answer).toMatch(/@maria IMPLEMENT has ended.*❌ \*\*FAIL\.\*\* Verification failed/s);
  expect(answer).toContain(`#issuecomment-${repo.thread(issue).at(-1).id}`);

  for (const run of rig.runs()) actions.rerun(run, ["publish"]);
  await rig.settle();
  expect(notifications(rig)).toEqual(["review of #2", "mention on #2"]);
  expect(rig.runs().map((run) => run.conclusion)).toEqual(["success", "failure"]);
  expect(github.faults.injected).toHaveLength(2);

  const laptop = await checkoutWith();
  laptop.git("remote", "add", "origin", repo.cloneUrl);
  laptop.env.GITHUB_TOKEN = rig.maria.token;
  expect(await laptop.dangeresque("logs", "implement-1")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/── pass 1: worker ──\nClaude Code started/),
  });
  expect((await laptop.dangeresque("logs", "implement-1", "--review")).stderr).toContain(
    "GitHub has no review transcript of implement-1.",
  );
});

test("on a pull request, a failed upload is named and re-run, and the work job never tries to write", async () => {
  const rig = await rigForTest({ config, host: "workflow" });
  const { repo, maria, actions } = rig;
  maria.push({ branch: "topic", files: { "src/cart.js": fixedCart } });
  const { number } = maria.openPull({ head: "topic", title: "Charge for quantity" });
  const outcome = () => rig.replies(number)[0];

  repo.settings.storageIsFull = true;
  await rig.ask(number, "/dangeresque review");
  const [run] = rig.runs();
  expect(repo.thread(number)[1].edits[1].body).toContain(
    `[log](${repo.htmlUrl}/actions/runs/${run.record.id})`,
  );
  expect(outcome()).toMatch(
    /FAIL.*storage quota has been hit.*kept on the runner `runner-1`.*Re-run all jobs/s,
  );

  repo.settings.storageIsFull = false;
  actions.rerun(run);
  await rig.settle();
  expect(outcome()).toContain("✅ **Done.**");
  expect(rig.model.passes).toHaveLength(1);

  actions.beforeStep((_, step) => {
    if (step.name === "Work") repo.people.maria = "read";
  });
  expect(await rig.ask(number, "/dangeresque review")).toMatch(/Not run.*no write access/);
  expect(rig.github.requests.filter(({ status }) => status === 403)).toEqual([]);
  expect(notifications(rig)).toEqual([`mention on #${number}`]);
});
