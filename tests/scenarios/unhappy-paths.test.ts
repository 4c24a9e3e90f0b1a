import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { brokenCart, changes, fixedCart, rejects, rigForTest } from "../rig/for-test.ts";
import { apiError } from "../rig/model/index.ts";

const oneAttempt = { requireInvestigation: false, maxRounds: 1 };
const nextStep = /\/dangeresque retry|\/stage [A-Z]+/;

test("failing tests, a rejection and a failing worker each end in FAIL, a next step and no pull request", async () => {
  const rig = await rigForTest({ engine: "claude", config: oneAttempt });
  const cases = [
    { cause: /0\/1 passed/, worker: changes({ "src/cart.js": brokenCart }) },
    { cause: /A missing quantity gives NaN/, reviewer: rejects("A missing quantity gives NaN") },
    { cause: /The request was malformed/, worker: [apiError(400, "The request was malformed")] },
  ];
  for (const { cause, ...steps } of cases) {
    rig.script(({ role }) => (role === "worker" ? steps.worker : steps.reviewer));
    const issue = rig.openIssue();
    const reply = await rig.ask(issue, "/stage IMPLEMENT");
    expect(reply).toContain("FAIL");
    expect(reply).toMatch(cause);
    expect(reply).toMatch(nextStep);
    expect(rig.replies(issue)).toHaveLength(1);
  }
  expect(rig.repo.pulls).toEqual([]);
  expect(rig.runs().map((run) => run.conclusion)).toEqual(["failure", "failure", "failure"]);
  expect(rig.repo.file("dangeresque/wip/issue-1", "src/cart.js")).toBe(brokenCart);
  expect(rig.model.passes.map((pass) => pass.role)).toEqual(["worker", "worker", "reviewer", "worker"]);
});

test.each(["app", "workflow"] as const)("a reader's comment starts nothing through the %s", async (host) => {
  const rig = await rigForTest({ host });
  const issue = rig.openIssue();
  const comment = rig.repo.as("reader").comment(issue, "/stage IMPLEMENT");
  await rig.settle();
  expect(comment.reactions.map((reaction) => reaction.content)).toEqual(["confused"]);
  expect(rig.replies(issue)).toEqual([]);
  expect(rig.runs()).toEqual([]);
});

test("the work job's token cannot push, and a second IMPLEMENT adds to the same pull request", async () => {
  const rig = await rigForTest({ config: oneAttempt });
  const { repo, actions } = rig;
  const pushes: Record<string, string> = {};
  const stop = actions.beforeStep(async (job) => {
    if (job.id in pushes) return;
    const url = repo.cloneUrl.replace("://", `://x-access-token:${job.token}@`);
    const env = { PATH: job.runner?.env.PATH, HOME: rig.dir };
    pushes[job.id] = await promisify(execFile)("git", ["push", url, `main:refs/heads/by-${job.id}`], {
      cwd: repo.gitDir,
      env,
    }).then(
      () => "pushed",
      (error) => error.stderr,
    );
  });
  const issue = rig.openIssue();
  await rig.ask(issue, "/stage IMPLEMENT");
  stop();
  expect(pushes).toEqual({ work: expect.stringContaining("403"), publish: "pushed" });
  expect(repo.refs()).not.toHaveProperty(["refs/heads/by-work"]);

  const first = repo.pulls[0].headSha;
  rig.script(({ role }) =>
    role === "worker" ? changes({ "NEWS.md": "Totals count quantities.\n" }) : undefined,
  );
  await rig.ask(issue, "/stage IMPLEMENT Add a line to the news.");
  expect(repo.pulls).toHaveLength(1);
  const [{ head, headSha }] = repo.pulls;
  expect(repo.git("rev-parse", `${headSha}^`).trim()).toBe(first);
  expect(repo.file(head, "src/cart.js")).toBe(fixedCart);
  expect(repo.file(head, "NEWS.md")).toBe("Totals count quantities.\n");
});

test.each([
  ["a missing engine", { engine: "none" }, /npm (install|i) -g @anthropic-ai\/claude-code/],
  ["a missing workflow file", { files: { ".github/workflows/dangeresque.yml": null } }, /dangeresque init/],
  ["a bad config", { config: { maxRounds: "many" } }, /config\.json.*maxRounds/s],
] as const)("%s is answered on the issue with the remedy", async (_, options, remedy) => {
  const rig = await rigForTest(options);
  const issue = rig.openIssue();
  expect(await rig.ask(issue, "/stage INVESTIGATE")).toMatch(remedy);
  expect(rig.replies(issue)).toHaveLength(1);
  expect(rig.model.passes).toEqual([]);
});

test("a branch named dangeresque is found before anything is paid for", async () => {
  const rig = await rigForTest({ config: oneAttempt });
  rig.maria.push({ branch: "dangeresque", files: { "notes.md": "Trying the bot.\n" } });
  const issue = rig.openIssue();
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toMatch(/FAIL.*Rename `dangeresque`/s);
  expect(rig.model.passes).toEqual([]);

  rig.maria.deleteBranch("dangeresque");
  expect(await rig.ask(issue, "/stage IMPLEMENT --no-review")).toContain("Opened draft pull request");
});
