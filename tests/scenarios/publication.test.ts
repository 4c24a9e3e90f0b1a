import { expect, test } from "vitest";
import { changes, finding, fixedCart, rigForTest } from "../rig/for-test.ts";
import { answer, meanwhile } from "../rig/model/index.ts";

const config = { requireInvestigation: false };
const BRANCH = "dangeresque/issue-1";
const WIP = "dangeresque/wip/issue-1";

const duringTheWorker =
  (act, files = { "src/cart.js": fixedCart }) =>
  ({ role }) =>
    role === "worker" ? [meanwhile(act), ...changes(files)] : undefined;
const writesOf = ({ requests }) =>
  requests.filter(({ method, operation }) => method !== "GET" && !/^(git\/|graphql|apps\/)/.test(operation));
const handoffOf = (run) => run.artifacts.get("dangeresque-handoff");

test("a plain run is frugal, a push that races a later one stays, and the next run joins the two", async () => {
  const rig = await rigForTest({ config });
  const { repo, maria } = rig;
  const issue = rig.openIssue();
  const reply = await rig.ask(issue, "/stage IMPLEMENT");
  expect(writesOf(rig.github).length).toBeLessThanOrEqual(10);
  const byJobs = rig.github.requests.filter(({ kind }) => kind === "job");
  const overGit = byJobs.filter(({ operation }) => /^git\/(fetch|push)/.test(operation));
  const reads = byJobs.filter(({ method }) => method === "GET").filter((each) => !overGit.includes(each));
  expect(overGit.length).toBeLessThanOrEqual(13);
  expect(reads.length).toBeLessThanOrEqual(18);
  expect(repo.checks.map(({ name, conclusion, sha }) => [name, conclusion, sha])).toEqual(
    ["scope", "verify", "review"].map((gate) => [`dangeresque / ${gate}`, "success", repo.tip(BRANCH)]),
  );
  expect(repo.pulls[0].body).toMatch(/Refs #1.*`src\/cart.js` \| \+1 −1 \| in scope/s);
  const [, commit, name] = /\[report\]\(\S+\/blob\/(\w+)\/(\S+?)\)/.exec(reply);
  expect(repo.file(commit, name)).toContain("## Scope Declaration");
  expect(rig.runs()[0].job("publish").summary).toContain("## Scope Declaration");

  let theirs = "";
  const pushes = () => {
    theirs = maria.push({ branch: BRANCH, files: { ".claude/notes.md": "mine\n" } });
    maria.push({ files: { ".github/actions/new.txt": "on the base\n" } });
  };
  rig.script(duringTheWorker(pushes, { "docs.md": "Prices multiply.\n" }));
  expect(await rig.ask(issue, "/stage IMPLEMENT add docs")).toMatch(
    /Their commits stay.*`\/stage IMPLEMENT`/s,
  );
  expect(repo.tip(BRANCH)).toBe(theirs);
  expect(rig.runs()[1].job("work").log.text).toContain(`rebase done: on ${repo.tip("main").slice(0, 7)}`);
  expect(repo.file(WIP, "docs.md")).toBe("Prices multiply.\n");

  rig.script(duringTheWorker(() => {}, { "docs.md": "Prices multiply.\n" }));
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toContain("Updated draft pull request #2");
  expect(repo.isAncestor(theirs, repo.tip(BRANCH))).toBe(true);
  expect(repo.files(BRANCH)).toEqual(expect.arrayContaining(["docs.md", ".github/actions/new.txt"]));
  expect(repo.tip(WIP)).toBeUndefined();
});

test("through API faults, a forbidden pull request, a refused draft and re-runs, everything is made once", async () => {
  const note = { severity: "low", confidence: 0.9, detail: "Ask @maria." };
  const findings = [
    { ...note, path: "src/cart.js", line: 3, title: "Quantity may be missing" },
    { ...note, path: "test/cart.test.js", line: 1, title: "No test of an empty cart" },
  ];
  const rig = await rigForTest({
    config,
    repo: { settings: { actionsMayOpenPulls: false, draftsAllowed: false } },
    script: ({ role }) =>
      role === "worker" ? undefined : [answer({ verdict: "accept", summary: "Sound.", findings })],
  });
  const { repo, github, actions } = rig;
  github.faults.fail({ operation: "git/push" });
  for (const operation of ["git/fetch", "git/push-refs"])
    github.faults.rateLimit({ operation, kind: "secondary" });
  github.faults.fail({ operation: "checks/create", after: true });
  const issue = rig.openIssue();
  const reply = await rig.ask(issue, "/stage IMPLEMENT");
  expect(reply).not.toContain("rate limit");
  expect(reply).toContain(`/compare/main...${BRANCH}`);
  expect(reply).toContain("Allow GitHub Actions to create and approve pull requests");
  expect(repo.file(BRANCH, "src/cart.js")).toBe(fixedCart);

  repo.settings.actionsMayOpenPulls = true;
  github.faults.fail({ operation: "pulls/create", after: true, when: ({ body }) => !body.draft });
  github.faults.fail({ operation: "pulls/create-review", after: true });
  github.faults.rateLimit({ operation: "pulls/list" });
  actions.rerun(rig.runs()[0], ["publish"]);
  await rig.settle();
  expect(github.faults.injected).toHaveLength(7);
  expect(rig.replies(issue)).toEqual([
    expect.stringMatching(/Opened pull request #2.*no draft pull requests/s),
  ]);
  expect(repo.pulls).toMatchObject([
    {
      draft: false,
      reviews: [{ state: "COMMENTED", body: expect.stringContaining("No test of an empty cart") }],
      reviewComments: [{ path: "src/cart.js", line: 3, body: expect.stringContaining("@\u200bmaria") }],
    },
  ]);
  expect(repo.checks.map(({ annotations }) => annotations.length)).toEqual([0, 0, 2]);

  const before = [writesOf(github).length, repo.pushes.length, rig.model.passes.length];
  actions.rerun(rig.runs()[0]);
  await rig.settle();
  expect([writesOf(github).length, repo.pushes.length, rig.model.passes.length]).toEqual(before);
});

test("an issue that is closed, locked or deleted during its run loses no work", async () => {
  const rig = await rigForTest({ config });
  const { repo, maria } = rig;
  async function runWhile(happens, person = maria) {
    const issue = person.openIssue({ title: "The total ignores quantities", body: "Multiply." }).number;
    rig.script(duringTheWorker(() => person[happens](issue)));
    return { issue, reply: await rig.ask(issue, "/stage IMPLEMENT --no-review --no-verify") };
  }
  const summary = () => rig.runs().at(-1).job("publish").summary;

  // A writer's closing would stop the run.
  expect((await runWhile("close", repo.as("reader"))).reply).toContain("closed during the run");
  expect(repo.file(WIP, "src/cart.js")).toBe(fixedCart);

  const deleted = await runWhile("deleteIssue");
  expect(repo.file(`dangeresque/wip/issue-${deleted.issue}`, "src/cart.js")).toBe(fixedCart);
  expect(summary()).toContain("no pull request was opened");
  expect(repo.pulls).toEqual([]);

  const locked = await runWhile("lock");
  expect(repo.pulls).toMatchObject([{ head: `dangeresque/issue-${locked.issue}` }]);
  expect(summary()).toContain("Opened draft pull request");
});

test("a hand-off that was tampered with gains nothing", async () => {
  const rig = await rigForTest({ config });
  const { repo, maria } = rig;
  let tamper = (_record) => {};
  rig.actions.beforeStep((job, step) => {
    if (step.name !== "Receive the hand-off") return;
    const files = handoffOf(job.run);
    const handoff = JSON.parse(files.get("handoff.json"));
    tamper(handoff.runs[0].record, files);
    files.set("handoff.json", Buffer.from(JSON.stringify(handoff)));
  });
  const issue = rig.openIssue();

  const branch = "elsewhere";
  const head = maria.push({ branch, files: { ".claude/settings.json": "{}\n" } });
  const bundle = repo.bytes(["bundle", "create", "-q", "-", `main..${branch}`]);
  maria.deleteBranch(branch);
  tamper = (record, files) => {
    files.set("work.bundle", bundle);
    Object.assign(record, { branch: "main", mode: "IMPLEMENT" }).scope_block.allow.push(".claude/**");
    record.bot.head_commit = head;
  };
  expect(await rig.ask(issue, "/stage IMPLEMENT --no-review --no-verify")).toMatch(/FAIL.*protected path/s);
  expect(await rig.ask(issue, "/stage INVESTIGATE")).toMatch(/FAIL.*changes no code/s);
  expect(repo.pushes.filter(({ kind, ref }) => kind === "job" && ref.startsWith("refs/heads/"))).toEqual([]);
  expect(rig.runs().map((run) => run.conclusion)).toEqual(["failure", "failure"]);
});

test("a public repository's report stays on the runner until a writer asks for it", async () => {
  const rig = await rigForTest({ repo: { private: false } });
  const detail = "Multiplying by it makes the failing test pass.";
  const issue = rig.openIssue();
  const reply = await rig.ask(issue, "/stage INVESTIGATE");
  expect(reply).toContain(finding);
  expect(reply).toContain("dangeresque results --issue 1");
  const [run] = rig.runs();
  const published = [reply, rig.logs(), run.job("publish").summary, ...handoffOf(run).values()];
  expect(published.join("\n")).not.toContain(detail);
  expect([...run.artifacts.keys()]).toEqual(["dangeresque-handoff"]);
  expect(reply).not.toContain("[transcript]");
  expect(Object.keys(rig.repo.refs())).toEqual(["refs/heads/main"]);

  expect(await rig.ask(issue, "/dangeresque results")).toContain(detail);
  expect(handoffOf(rig.runs()[1])).toBeUndefined();
});
