import { expect, test } from "vitest";
import { brokenCart, changes, fixedCart, rigForTest } from "../rig/for-test.ts";
import { quickCheck } from "../support/cli.ts";

const CI = ".github/workflows/ci.yml";
const BRANCH = "dangeresque/issue-1";
const WIP = "dangeresque/wip/issue-1";
const ci = (version) =>
  `on: release\njobs:\n  test:\n    runs-on: ubuntu-latest\n    steps:\n      - run: echo ${version}\n`;
const worker =
  (files) =>
  ({ role }) =>
    role === "worker" ? changes(files) : undefined;

async function repositoryWithCi(settings = {}) {
  const config = { requireInvestigation: false, maxRounds: 1, verify: { commands: [quickCheck] } };
  const rig = await rigForTest({ config, files: { [CI]: ci(1) }, repo: { settings } });
  const bumpAfterTheGates = (files = {}) => {
    const remove = rig.actions.beforeStep((_, step) => {
      if (step.name !== "Publish") return;
      remove();
      rig.maria.push({ files: { [CI]: ci(2), ...files } });
    });
  };
  return { ...rig, issue: rig.openIssue(), bumpAfterTheGates };
}

test("an action bump during a run: the pull request opens on the new base, with no passing check", async () => {
  const { repo, ask, issue, bumpAfterTheGates } = await repositoryWithCi();
  bumpAfterTheGates();
  const reply = await ask(issue, "/stage IMPLEMENT");
  expect(reply).toMatch(/Needs your attention.*Opened draft pull request.*Workflow files changed on `main`/s);
  expect(repo.git("diff", "--name-only", "main", BRANCH)).toBe("src/cart.js");
  expect(repo.pulls[0].body).toContain("have not seen this commit");
  expect(repo.checks.map(({ sha, conclusion }) => [sha, conclusion])).toEqual(
    Array(3).fill([repo.tip(BRANCH), "action_required"]),
  );
  for (const { output } of repo.checks) expect(output.summary).toContain("/actions/runs/");
});

test("failed work reaches the wip branch all the same, and the next run takes no workflow from it", async () => {
  const { repo, ask, issue, script, bumpAfterTheGates } = await repositoryWithCi();
  script(worker({ "src/cart.js": brokenCart, "notes.md": "Half done.\n" }));
  bumpAfterTheGates();
  expect(await ask(issue, "/stage IMPLEMENT")).toContain("The work so far is kept");
  expect(repo.file(WIP, "src/cart.js")).toBe(brokenCart);

  script(worker({ "src/cart.js": fixedCart, "notes.md": "Half done.\n" }));
  expect(await ask(issue, "/stage IMPLEMENT")).toContain("Done.");
  expect(repo.git("diff", "--name-only", "main", BRANCH)).toBe("notes.md\nsrc/cart.js");
});

test("if the bump comes with a conflict, the work waits on the wip branch and the true cause is named", async () => {
  const { repo, ask, issue, bumpAfterTheGates } = await repositoryWithCi();
  bumpAfterTheGates({ "src/cart.js": brokenCart });
  const reply = await ask(issue, "/stage IMPLEMENT");
  expect(reply).toMatch(/not delivered.*The run itself changed no workflow/s);
  expect([repo.file(WIP, "src/cart.js"), repo.pulls]).toEqual([fixedCart, []]);
  expect(repo.checks.map(({ sha }) => sha)).not.toContain(repo.tip(WIP));
});

test("where GitHub refuses a merge of changed workflows, a second run's work is kept too", async () => {
  const { repo, maria, ask, issue, script } = await repositoryWithCi({ mayMergeWorkflows: false });
  await ask(issue, "/stage IMPLEMENT");
  const first = repo.tip(BRANCH);
  maria.push({ files: { [CI]: ci(2) } });
  script(worker({ "notes.md": "More.\n" }));
  expect(await ask(issue, "/stage IMPLEMENT")).toContain("Update branch");
  expect([repo.tip(BRANCH), repo.file(WIP, "notes.md"), repo.file(WIP, "src/cart.js")]).toEqual([
    first,
    "More.\n",
    fixedCart,
  ]);
  expect(repo.checks.filter(({ conclusion, sha }) => conclusion === "success" && sha !== first)).toEqual([]);
});

test("faults that GitHub words as refusals are tried again", async () => {
  const { repo, ask, issue } = await repositoryWithCi();
  repo.pushFaults.push(
    "Unable to determine if workflow can be created or updated due to timeout; `workflows` scope may be required.",
    "Internal Server Error",
    "fatal error in commit_refs",
  );
  expect(await ask(issue, "/stage IMPLEMENT")).not.toContain("⚠️");
  expect([repo.pushFaults, repo.pulls.length]).toEqual([[], 1]);
});
