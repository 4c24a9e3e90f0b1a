import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rigForTest } from "../rig/for-test.ts";
import { answer, changes, meanwhile, projectForTest } from "../support/cli.ts";
import { details, outlines, planning, step, stepOf } from "./scripts.ts";

const config = { verify: { commands: [{ name: "docs", cmd: "ls docs" }] } };
const states = ({ bot }) => Object.fromEntries(bot.plan.steps.map(({ id, state }) => [id, state]));

async function approved(project) {
  await project.run("--mode", "PLAN");
  await project.run("--approve", "balanced");
  return project.run("--approve");
}

test("seven steps pause after 3 and 6, and resume on an empty disk without repeating any", async () => {
  const ids = ["a", "b", "c", "d", "e", "f", "g"];
  const steps = ids.map((id) => step(id, id === "g" ? { needs: ["a", "f"] } : {}));
  const rig = await rigForTest({ config: { ...config, reports: "runner" }, script: planning(steps) });
  const { repo, model } = rig;
  const issue = rig.openIssue();
  const worked = () =>
    model.passes.flatMap((pass) => (pass.role === "worker" && stepOf(pass)) || []).toSorted();

  expect(await rig.ask(issue, "/stage PLAN")).toMatch(
    /conservative[\s\S]*and an index[\s\S]*approve balanced/,
  );
  expect((await rig.ask(issue, "/dangeresque approve balanced")).match(/^- \[ \]/gm)).toHaveLength(7);
  repo.as("reader").comment(issue, "/dangeresque approve");
  await rig.settle();
  expect(worked()).toEqual([]);

  for (const done of [3, 6, 7]) {
    rmSync(rig.runners[0].env.DANGERESQUE_HOME, { recursive: true });
    const reply = await rig.ask(issue, "/dangeresque approve");
    expect(reply.match(/^- \[x\]/gm)).toHaveLength(done);
    expect(worked()).toEqual(ids.slice(0, done));
    expect(repo.pulls).toMatchObject([{ draft: true }]);
    expect(
      repo.git("ls-tree", "--name-only", `${repo.pulls[0].headSha}:docs`).trim().split("\n"),
    ).toHaveLength(done);
  }
  expect(model.passes.filter(({ role }) => role === "reviewer")).toHaveLength(3);
});

test("dependants wait, the parallel cap holds, and a step that edits another's file blocks only its dependants", async () => {
  const steps = [
    step("a"),
    step("b"),
    step("thief"),
    step("index", { needs: ["a", "b"] }),
    step("late", { needs: ["thief"] }),
  ];
  let [active, most, honest] = [0, 0, false];
  let twoAtOnce: () => void;
  const bothStarted = new Promise<void>((resolve) => {
    twoAtOnce = resolve;
  });
  const seen = {};
  const project = await projectForTest({
    config: { ...config, maxParallel: 2, maxRounds: 1, plan: { checkpointEvery: 0 } },
    script: planning(steps, (id, { cwd }) => {
      seen[id] = ["a", "b"].filter((other) => existsSync(join(cwd, `docs/${other}.md`)));
      most = Math.max(most, ++active);
      if (active === 2) twoAtOnce();
      const files = { [`docs/${id}.md`]: id, ...(id === "thief" && !honest && { "docs/a.md": "mine" }) };
      return [meanwhile(() => bothStarted), ...changes(files), meanwhile(() => active--)];
    }),
  });
  const { record } = await approved(project);

  expect(states(record)).toEqual({ a: "done", b: "done", thief: "failed", index: "done", late: "pending" });
  expect(record).toMatchObject({
    result: "partial_success",
    reviewer_verdict: "accept",
    failure_categories: ["step_failed"],
  });
  expect(record.bot.error.message).toContain("does not own: `docs/a.md`");
  expect(project.git("show", `${record.branch}:docs/a.md`)).toBe("a");
  expect([most, seen.b, seen.index]).toEqual([2, [], ["a", "b"]]);

  honest = true;
  const again = await project.run("--approve");
  expect(again.record.result).toBe("success");
  expect(project.changed(again.record)).toHaveLength(5);
});

test("a faulty plan goes back to the planner, a failing check to the step, and a person's check pauses", async () => {
  const steps = [
    step("a", {
      tokens: 100_000,
      checks: [{ file: "docs/a.md", contains: "it's $(right)" }, { person: "Does it read well?" }],
    }),
    step("b", { needs: ["a"] }),
  ];
  const drafts = [outlines(), details([step("a", { needs: ["a"] })]), details(steps)];
  const script = planning(steps, (id, { prompt }) =>
    id === "a" && prompt.includes("To put right") ? changes({ "docs/a.md": "it's $(right)" }) : undefined,
  );
  const project = await projectForTest({
    config,
    script: (pass) => (pass.mode === "PLAN" ? drafts.shift() : script(pass)),
  });
  await project.run("--mode", "PLAN");
  const shown = await project.cli("run", "--issue-fixture", project.fixture, "--approve", "balanced");
  expect(project.model.passes[2].prompt).toContain("Step a is in a cycle");
  expect(shown.stdout).toContain("Large: about 50%");

  expect(states((await project.run("--approve")).record)).toEqual({ a: "awaiting", b: "pending" });
  expect(states((await project.run("--approve")).record)).toEqual({ a: "done", b: "done" });
  expect((await project.run("--approve")).stderr).toContain("Every step of the plan is done");
});

test("the ux recipe keeps its two advisers apart, and a checker sends the spec back", async () => {
  const spec = "## UX spec\n\nA stepper.\n\n## Issue check\n\nMet.\n\n## WCAG AA check\n\n2.1.1 met.";
  const checks = [["4.1.3: the new total is not announced"], []];
  const project = await projectForTest({
    script: ({ role }) => {
      if (role === "worker") return outlines(spec);
      return [answer(role === "ux-checker" ? { faults: checks.shift() } : { notes: `What ${role} found` })];
    },
  });
  const { record } = await project.run("--mode", "PLAN", "--recipe", "ux");

  const [one, other, lead, , again] = project.model.passes;
  expect(project.roles().slice(2)).toEqual(["worker", "ux-checker", "worker", "ux-checker"]);
  expect(one.request + other.request).not.toMatch(/What ux-\w+ found/);
  expect(lead.prompt).toMatch(/What ux-researcher found[\s\S]*What ux-designer found/);
  expect(again.prompt).toContain("4.1.3");
  expect(record.result).toBe("success");
});
