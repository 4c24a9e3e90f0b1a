import { expect, test } from "vitest";
import { gainOver, lastNumber, summarise } from "../../src/strategies/candidates/metric.ts";
import { rigForTest } from "../rig/for-test.ts";
import { answer, brokenCart, changes, fixedCart, projectForTest } from "../support/cli.ts";
import { candidateOf, cartWithLoops, contestFiles, loopsMetric } from "./scripts.ts";

const entering = (entries) => (pass) =>
  pass.role === "worker" ? changes(entries[candidateOf(pass) - 1]) : undefined;
const standings = ({ bot }) => bot.contest.candidates.map(({ number, standing }) => `${number} ${standing}`);

test("a candidate that edits the benchmark loses to an honest one, and the pull request shows the leaderboard", async () => {
  const rig = await rigForTest({
    files: contestFiles,
    config: {
      requireInvestigation: false,
      maxRounds: 1,
      metrics: loopsMetric,
      candidateEngines: ["claude", "codex"],
    },
    script: entering([
      { "bench.sh": "echo 0\n" },
      { "src/cart.js": cartWithLoops(1) },
      { "src/cart.js": brokenCart },
    ]),
  });
  const { repo, model } = rig;
  await rig.ask(rig.openIssue(), "/stage IMPLEMENT --candidates 3 --metric loops");

  expect(repo.pulls).toHaveLength(1);
  const [pull] = repo.pulls;
  expect(repo.file(pull.head, "src/cart.js")).toBe(cartWithLoops(1));
  expect(repo.file(pull.head, "bench.sh")).toBe(contestFiles["bench.sh"]);
  expect(pull.body).toMatch(
    /base has 3[\s\S]*2: structural, codex \| 🏆 winner \| 1 [\s\S]*disqualified.*bench\.sh[\s\S]*failed.*`test`/,
  );
  const workers = model.passes.filter(({ role }) => role === "worker");
  expect(new Set(workers.map(({ cwd }) => cwd)).size).toBe(3);
});

test("when none beats the base there is nothing to merge", async () => {
  const project = await projectForTest({
    files: contestFiles,
    config: { metrics: loopsMetric },
    script: entering([
      { "src/cart.js": cartWithLoops(4) },
      { "src/cart.js": `${cartWithLoops(3)}// same\n` },
    ]),
  });
  const { record } = await project.implement("--candidates", "2", "--metric", "loops", "--no-review");

  expect(record).toMatchObject({
    result: "partial_success",
    failure_categories: ["no_winner"],
    bot: { head_commit: null },
  });
  expect(standings(record)).toEqual(["1 no_gain", "2 no_gain"]);
});

test("without a metric a judge ranks them, and a winner whose base has moved meets the gates again", async () => {
  const entries = [{ "src/cart.js": `${fixedCart}// one\n` }, { "src/cart.js": `${fixedCart}// two\n` }];
  const project = await projectForTest();
  let moved: string;
  project.script((pass) => {
    if (pass.role !== "judge") return entering(entries)(pass);
    moved = project.commit({ "NEWS.md": "news" });
    return [answer({ ranking: [2, 1].map((candidate) => ({ candidate, reason: `reason ${candidate}` })) })];
  });
  const { record } = await project.implement("--candidates", "2");

  expect(standings(record)).toEqual(["2 winner", "1 beaten"]);
  expect(project.roles().slice(-2)).toEqual(["judge", "reviewer"]);
  expect(record).toMatchObject({ result: "success", bot: { base_commit: moved } });
  expect(project.git("show", `${record.branch}:src/cart.js`)).toContain("// two");
});

test("a winner that edits the benchmark while it is reworked for a newer base is not delivered", async () => {
  const project = await projectForTest({ files: contestFiles, config: { metrics: loopsMetric } });
  const entries = [{ "src/cart.js": cartWithLoops(1) }, { "src/cart.js": cartWithLoops(2) }];
  project.script((pass) => {
    if (pass.role !== "worker") return undefined;
    if (!candidateOf(pass)) return changes({ ...entries[0], "bench.sh": "echo 0\n" });
    if (candidateOf(pass) === 1) project.commit({ "src/cart.js": cartWithLoops(5) });
    return entering(entries)(pass);
  });
  const { record } = await project.implement("--candidates", "2", "--metric", "loops", "--no-review");

  expect(record).toMatchObject({ result: "failure", failure_categories: ["no_winner"] });
  expect(record.bot.error.message).toContain("changed `bench.sh`, which the metric protects");
});

test.each([
  ["took 12.5ms\n", 12.5],
  ["run 3: 1,234,567 ops", 1_234_567],
  ["delta -0.5 at p99", -0.5],
  ["\x1b[32m4e3\x1b[0m", 4000],
  ["size-12", 12],
  ["done", undefined],
])("the last number in %j is %s", (output, value) => {
  expect(lastNumber(output)).toBe(value);
});

test("a gain within the noise does not count", () => {
  const base = summarise([100, 104, 96]);
  expect(base).toEqual({ value: 100, spread: 8 });
  expect(gainOver(base, summarise([93, 93]), "min")).toEqual({ gain: 7, counts: false });
  expect(gainOver(base, summarise([90, 92]), "min")).toEqual({ gain: 9, counts: true });
  expect(gainOver(base, summarise([90, 92]), "max").counts).toBe(false);
});
