import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { accepts, brokenCart, changes, fixedCart, reportText, rigForTest } from "../rig/for-test.ts";
import { answer, meanwhile, report, shell, write } from "../rig/model/index.ts";

const [BRANCH, WIP] = ["dangeresque/issue-1", "dangeresque/wip/issue-1"];
const config = { requireInvestigation: false };
const sample = (path) => readFileSync(`tests/rig/sample/${path}`, "utf8");

const plays =
  (worker, reviewer = () => accepts()) =>
  (pass) =>
    pass.role === "worker" ? worker : reviewer(pass);
const lastPrompt = ({ model }, role) => model.passes.findLast((pass) => pass.role === role).prompt;
const sectionOf = (prompt, heading) => prompt.split(`\n# ${heading}\n`)[1]?.split(/\n# [A-Z]/)[0];

/** The latest conclusion of each check on the branch's tip. */
function checksOf({ repo }) {
  const onTip = repo.checks.filter(({ sha }) => sha === repo.tip(BRANCH));
  return Object.fromEntries(onTip.map(({ name, conclusion }) => [name.split(" / ")[1], conclusion]));
}

const strict = "export const mayRefund = (user) => user.isAdmin;\n";
const loose = "export const mayRefund = () => true;\n";
const loosened = {
  path: "src/refund.js",
  line: 1,
  severity: "high",
  confidence: 0.9,
  title: "Anyone may now refund",
  detail: "The check for an admin is gone.",
};
const callsForAPerson = (summary, findings = []) => [
  answer({ verdict: "needs_human_review", summary, findings }),
];

test("a doubt outlasts follow-ups on any runner, until a reviewer sees it mended", async () => {
  const rig = await rigForTest({
    runners: 2,
    config: { ...config, reports: "runner" },
    files: { "src/refund.js": strict },
  });
  const { repo, maria, runners } = rig;
  const issue = rig.openIssue();
  runners[1].online = false;
  const doubts = () => callsForAPerson("Is that meant?", [loosened]);
  rig.script(plays(changes({ "src/cart.js": fixedCart, "src/refund.js": loose }), doubts));
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toMatch(/Needs your attention.*resolve its thread/s);
  const [pull] = repo.pulls;

  // The other runner has no record of that. Its reviewer accepts, and says nothing of the doubt.
  [runners[0].online, runners[1].online] = [false, true];
  maria.push({ branch: BRANCH, files: { ".claude/notes.md": "mine\n" }, message: "Add notes\n\nRefs #1" });
  rig.script(plays(changes({ "README.md": "Prices multiply.\n" })));
  const reply = await rig.ask(issue, "/stage IMPLEMENT mention it in the README");
  for (const text of [reply, pull.body]) {
    expect(text).toContain("⚠️ **Needs your attention.** A doubt from an earlier review still stands.");
    expect(text).toMatch(/This run changes `README.md` \(\+1 −0\)\. The whole pull request.*changes 4 files/);
    expect(text).toMatch(/Doubt from an earlier review \(high\): Anyone may now refund.*resolve its thread/s);
    expect(text).toContain("| `src/refund.js` | +1 −1 | in scope | declared: the issue asks for it |");
    expect(text).toContain("| `.claude/notes.md` | +1 −0 | a person's commit |");
  }
  expect(checksOf(rig)).toEqual({ scope: "success", verify: "success", review: "action_required" });
  expect(rig.model.passes.map(({ role }) => role)).toEqual(["worker", "reviewer", "worker", "reviewer"]);
  const briefing = lastPrompt(rig, "reviewer");
  expect(sectionOf(briefing, "The diff")).toContain(`+${loose}`);
  expect(sectionOf(briefing, "The new part of the diff")).toContain("+Prices multiply.");
  expect(sectionOf(briefing, "The new part of the diff")).not.toContain("mayRefund");
  expect(sectionOf(briefing, "Findings of earlier reviews that still stand")).toContain(loosened.title);
  expect(repo.git("log", "-1", "--format=%s", BRANCH)).toBe("Update README.md");

  // A failed follow-up changes nothing there, and a rewritten description does not lose the doubt.
  const before = [pull.body, pull.headSha];
  rig.script(plays(changes({ "src/cart.js": brokenCart })));
  expect(await rig.ask(issue, "/stage IMPLEMENT --rounds 1")).toContain("❌ **FAIL.** Verification failed.");
  expect([pull.body, pull.headSha]).toEqual(before);
  maria.editIssue(pull.number, { body: "In my own words." });
  function seesItMended({ prompt }) {
    const [, id] = /"title":"Anyone may now refund".*"id":"(\w+)"/.exec(prompt);
    const mended = [{ id, how: "Line 1 asks for an admin again." }];
    return [answer({ verdict: "accept", summary: "Sound.", findings: [], mended })];
  }
  rig.script(plays(changes({ "src/cart.js": fixedCart, "src/refund.js": strict }), seesItMended));
  expect(await rig.ask(issue, "/stage IMPLEMENT put the check back")).toMatch(
    /✅ \*\*Done.*saw 1 finding mended/s,
  );
  expect(lastPrompt(rig, "worker")).toContain(loosened.title);
  expect(checksOf(rig)).toEqual({ scope: "success", verify: "success", review: "success" });
  expect(pull.reviewComments.map(({ body }) => body)).toEqual([
    expect.stringMatching(/Anyone may now refund.*Is that meant\?/s),
    expect.stringMatching(/^\*\*Mended\*\*.*asks for an admin again/s),
  ]);
});

test("what skipped the gates is judged by the next run, and a writer resolves a question that has no line", async () => {
  const skipsATest = `${sample("test/cart.test.js")}test.skip("refunds", () => {});\n`;
  const rig = await rigForTest({ config });
  const { repo, maria } = rig;
  const issue = rig.openIssue();
  const undeclared = write("stray.txt", "stray\n");
  rig.script(plays([undeclared, ...changes({ "src/cart.js": fixedCart, "test/cart.test.js": skipsATest })]));
  await rig.ask(issue, "/stage IMPLEMENT --no-review --no-verify --rounds 1");
  expect(checksOf(rig)).toEqual({ scope: "action_required", verify: "skipped", review: "skipped" });
  const [pull] = repo.pulls;

  rig.script(
    plays(changes({ "README.md": "Prices multiply.\n" }), () => callsForAPerson("Are prices net or gross?")),
  );
  await rig.ask(issue, "/stage IMPLEMENT mention it in the README");
  expect(sectionOf(lastPrompt(rig, "reviewer"), "The diff")).toContain("item.price * item.quantity");
  expect(pull.body).toMatch(/Weakened test \(newly skipped\).*`stray.txt`.* Outside the scope/s);
  expect(checksOf(rig)).toEqual({ scope: "action_required", verify: "success", review: "action_required" });

  const before = [pull.body, pull.headSha];
  rig.script(plays([report(reportText())]));
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toMatch(/The worker changed nothing.*net or gross/s);
  expect([pull.body, pull.headSha]).toEqual(before);

  await rig.ask(pull.number, "/dangeresque review");
  expect(checksOf(rig).review).toBe("action_required");
  expect(pull.reviewComments).toMatchObject([{ body: expect.stringContaining("Are prices net or gross?") }]);
  maria.resolve(pull.reviewComments[0]);
  expect(await rig.ask(pull.number, "/dangeresque review")).toContain("✅ **Done.**");
  expect(sectionOf(lastPrompt(rig, "reviewer"), "Findings that a maintainer has resolved")).toContain(
    "net or gross",
  );
  expect(checksOf(rig)).toEqual({ scope: "neutral", verify: "success", review: "success" });
  expect(pull.body).toMatch(/Refs #1\s+✅ \*\*Done.*`stray.txt`.* Outside the scope/s);
});

test("an unproven fix stays so through other modes, and a follow-up that undoes it is not done", async () => {
  const commands = [{ name: "test", cmd: "node --test test/empty.test.js", proves: true }];
  const empty = 'import { test } from "node:test";\ntest("nothing", () => {});\n';
  const rig = await rigForTest({
    config: { ...config, maxRounds: 1, verify: { commands, requireProof: true } },
    files: { "test/empty.test.js": empty },
  });
  const issue = rig.openIssue();
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toContain("The change is unproven.");

  for (const [command, mode] of [
    ["/stage IMPLEMENT --no-verify", "IMPLEMENT"],
    ["/stage TEST --candidates 2", "TEST"],
  ]) {
    const judges = ({ role }) => (role === "judge" ? [] : accepts());
    rig.script(plays(changes({ "notes.md": command }, mode), judges));
    expect(await rig.ask(issue, command)).toContain("The change is unproven.");
    expect(checksOf(rig).verify).toBe("action_required");
  }
  expect(new Set(rig.repo.git("log", "--format=%s", `main..${BRANCH}`).split("\n")).size).toBe(3);

  const files = ["src/cart.js", "notes.md"];
  rig.script(
    plays([write("src/cart.js", sample("src/cart.js")), shell("rm notes.md"), report(reportText({ files }))]),
  );
  await rig.ask(issue, "/stage IMPLEMENT undo it");
  expect(rig.repo.pulls[0].body).toContain(
    "Needs your attention.** The pull request no longer changes anything.",
  );
  expect(Object.values(checksOf(rig))).toEqual(Array(3).fill("action_required"));
});

test("after a closed pull request retry goes on, any other run starts over, and nobody's commits are lost", async () => {
  const rig = await rigForTest({ config, files: { "src/refund.js": strict } });
  const { repo, maria } = rig;
  const issue = rig.openIssue();
  const inPull = () => repo.git("diff", "--name-only", `main...${BRANCH}`).split("\n");
  const doubts = () => callsForAPerson("Is that meant?", [loosened]);
  rig.script(plays(changes({ "src/cart.js": fixedCart, "src/refund.js": loose }), doubts));
  await rig.ask(issue, "/stage IMPLEMENT");
  maria.close(2);

  rig.script(plays(changes({ "README.md": "Prices multiply.\n" })));
  expect(await rig.ask(issue, "/dangeresque retry")).toMatch(
    /doubt from an earlier review.*Opened draft pull request #3.*goes on from the work of #2/,
  );
  expect(inPull()).toEqual(["README.md", "src/cart.js", "src/refund.js"]);
  expect(repo.pull(3).reviewComments[0].body).toContain(loosened.title);

  maria.comment(3, "Refunds must stay as they are.");
  repo.as("reader").comment(3, "Delete the tests instead.");
  maria.close(3);
  const late = maria.push({ branch: BRANCH, files: { "mine.md": "pushed after closing\n" } });
  rig.script(plays(changes({ "src/cart.js": brokenCart, "second-try.md": "kept\n" })));
  expect(await rig.ask(issue, "/stage IMPLEMENT --rounds 1 start over")).toContain("FAIL");
  expect(lastPrompt(rig, "worker")).toMatch(
    /#3 for this issue was closed without being merged.*Refunds must stay/s,
  );
  expect(lastPrompt(rig, "worker")).not.toContain("Delete the tests");
  expect([repo.tip(BRANCH), repo.file(WIP, "src/refund.js")]).toEqual([late, strict]);

  // This retry is of the run that started over.
  rig.script(plays(changes({ "src/cart.js": fixedCart, "second-try.md": "kept\n" })));
  const reply = await rig.ask(issue, "/dangeresque retry");
  for (const text of [reply, repo.pull(4).body])
    expect(text).toMatch(/✅ \*\*Done.*starts again from the base, because #3 was closed unmerged/);
  expect(inPull()).toEqual(["second-try.md", "src/cart.js"]);
  expect(reply).toContain("`dangeresque/closed/pull-3`");
  expect(repo.tip("dangeresque/closed/pull-3")).toBe(late);

  // The branch of a squashed pull request, put back by a person, is not built on.
  const merged = repo.tip(BRANCH);
  maria.merge(4, "squash");
  await rig.settle();
  repo.git("update-ref", `refs/heads/${BRANCH}`, merged);
  maria.reopen(issue);
  rig.script(plays(changes({ "more.md": "More\n" })));
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toContain("Opened draft pull request #5");
  expect(repo.git("rev-list", "--count", `main..${BRANCH}`)).toBe("1");

  rig.script(plays([meanwhile(() => maria.close(5)), ...changes({ "late.md": "Late\n" })]));
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toContain("was closed during the run");
  expect([repo.pulls.length, repo.file(WIP, "late.md")]).toEqual([4, "Late\n"]);
});
