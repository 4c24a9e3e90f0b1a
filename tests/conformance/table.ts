import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { runSuite } from "../../src/evidence/suite-run.ts";
import { selectingTests, unrunAmong } from "../../src/toolchains/commands/chosen-tests.ts";
import { chainOf } from "../../src/toolchains/commands/test-command.ts";
import { filesAt } from "../../src/workspace/commit-files.ts";
import { record as recordOutput } from "./recordings.ts";
import { missingFor, type Runner } from "./runner.ts";
import { groupOf, situationsFor } from "./situations.ts";
import { TrialProject } from "./trial-project.ts";
import { expectRedBase, wordOf } from "./words.ts";

const LISTS = ["fixed", "broken", "already_failing", "flaky", "vanished", "expectations_changed"];

/** Declares the tests of one runner: one for each situation, and one for choosing tests by name. */
export function describeRunner(runner: Runner, situations = situationsFor(runner)): void {
  describe.skipIf(missingFor(runner).length > 0)(runner.name, () => {
    const records = new Map();
    let project: TrialProject;
    beforeAll(() => {
      project = new TrialProject(runner);
      return project.prepare();
    });
    afterAll(() => project?.remove());

    for (const situation of situations) {
      test(situation.name, { concurrent: false }, async ({ onTestFailed }) => {
        const group = groupOf(situation, runner);
        const together = situations.filter((each) => groupOf(each, runner) === group);
        if (!records.has(group)) records.set(group, project.check(together));
        const record = await records.get(group);
        onTestFailed(() => console.log(accountOf(record)));
        const lists = LISTS.map((list) => [list, (record.bot.tests?.[list] ?? []).map(wordOf).sort()]);
        const isRed = together.some((each) => each.isRed);
        situation.holds({ record, tests: Object.fromEntries(lists), isRed });
      });
    }

    if (!runner.wraps)
      test("chosen tests", { concurrent: false }, ({ onTestFailed }) =>
        project.onRedBase((checkout, command) => tryChoosing(runner, { checkout, command, onTestFailed })),
      );
  });
}

function accountOf({ result, failure_categories, verification, bot }): string {
  const { tests, proofs, error, warnings } = bot;
  return JSON.stringify(
    { result, failure_categories, error, warnings, tests, proofs, verification },
    null,
    2,
  );
}

async function tryChoosing(runner: Runner, { checkout, command, onTestFailed }): Promise<void> {
  const { project, worktree } = checkout;
  const run = (cmd: string) => runSuite(checkout, { ...command, cmd });
  let whole = await recordOutput(runner, checkout, command);
  if (whole.fuller) whole = await run(whole.fuller);
  onTestFailed(() => console.log(whole));
  expectRedBase(whole.tests);
  if (runner.selectsNoNames) return;

  const chain = await chainOf(command.cmd, filesAt(project.repository.git, worktree.commit));
  const [keeps, red] = ["keeps", "red"].map((word) =>
    [...whole.tests.keys()].find((name) => wordOf(name) === word),
  );
  const absent = keeps.replace(/keeps(?!.*keeps)/i, "absent");
  const cmd = selectingTests(chain, { names: [keeps, red, absent], files: [] });
  expect(cmd).toBeDefined();
  const chosen = await run(cmd);
  onTestFailed(() => console.log(chosen));

  const ran = [...chosen.tests].filter(([, status]) => status !== "skipped" && status !== "group");
  expect(Object.fromEntries(ran)).toEqual({ [keeps]: "passed", [red]: "failed" });
  expect(unrunAmong([keeps, absent], chosen.tests)).toEqual([absent]);
}
