import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { startGitHub } from "../github/index.ts";
import { Actions } from "./index.ts";
import { JobLog } from "./job-log.ts";
import { readWorkflow } from "./workflow.ts";

const eventually = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 20 });

async function withWorkflow(yaml: string, files = {}) {
  const dir = mkdtempSync(join(tmpdir(), "runner-test-"));
  const github = await startGitHub({ app: { permissions: {}, events: [] } });
  const repo = github.createRepo({ files: { ".github/workflows/w.yml": yaml, ...files } });
  const path = "/usr/local/bin:/usr/bin:/bin";
  const runners = ["a", "b"].map((name) => {
    mkdirSync(join(dir, name));
    return { name, disk: join(dir, name), labels: ["self-hosted", name], online: true, env: { PATH: path } };
  });
  const actions = new Actions({ github, repo, runners, hosted: { folder: dir, path }, env: { SHARED: dir } });
  onTestFinished(async () => {
    await actions.close();
    await github.close();
    rmSync(dir, { recursive: true });
    expect(actions.errors).toEqual([]);
  });
  const settle = async () => {
    await github.settled();
    await eventually(() => actions.idle);
  };
  return { dir, actions, runners, maria: repo.as("maria"), settle };
}

test("jobs pass outputs and artifacts, run a local action on Node 24, and inherit nothing", async () => {
  vi.stubEnv("LEAK", "from the test process");
  const { actions, maria, settle } = await withWorkflow(
    `
run-name: About \${{ github.event.issue.title }}
on: {issues: {types: [opened]}}
env: {WHO: "\${{ github.actor }}"}
jobs:
  first:
    runs-on: [self-hosted, b]
    outputs: {said: "\${{ steps.say.outputs.text }}"}
    steps:
      - uses: actions/checkout@v6
        with: {sparse-checkout: act, persist-credentials: false}
      - {id: say, uses: ./act, with: {word: hello}}
      - run: test ! -e other/file && mkdir out && echo "$WHO$LEAK" > out/who && echo "# Done" >> $GITHUB_STEP_SUMMARY
      - {uses: actions/upload-artifact@v7, with: {name: out, path: out}}
  never:
    if: github.actor == 'nobody'
    runs-on: ubuntu-latest
    steps: [{run: exit 1}]
  second:
    needs: first
    runs-on: ubuntu-latest
    steps:
      - {uses: actions/download-artifact@v7, with: {name: out}}
      - run: echo "\${{ needs.first.outputs.said }} $(cat who) \${{ github.token }}"
`,
    {
      "other/file": "",
      "act/action.yml": "inputs: {word: {}}\nruns: {using: node24, main: main.cjs}",
      "act/main.cjs": `const { env, versions } = process;
        require("fs").writeFileSync(env.GITHUB_OUTPUT, "text<<E\\n" + env.INPUT_WORD + parseInt(versions.node) + "\\nE\\n")`,
    },
  );
  maria.close(maria.openIssue({ title: "tea", body: "" }).number);
  await settle();

  expect(actions.runs).toHaveLength(1);
  const [run] = actions.runs;
  expect(run.record.displayTitle).toBe("About tea");
  expect(run.jobs.map((job) => job.conclusion)).toEqual(["success", "skipped", "success"]);
  expect(run.job("first").runner?.name).toBe("b");
  expect(run.job("first").summary).toBe("# Done\n");
  expect(run.job("second").log.text).toContain("hello24 maria ***");
});

test.each([
  ["max", "1 2 3 "],
  ["single", "1 3 "],
])("three runs in a group with queue: %s", async (queue, order) => {
  const { dir, actions, maria, settle } = await withWorkflow(`
on: {workflow_dispatch: {inputs: {n: {type: string}}}}
concurrency: {group: one, queue: ${queue}}
jobs:
  job:
    runs-on: self-hosted
    steps: [{run: 'until test -e $SHARED/go; do sleep 0.05; done; printf "\${{ inputs.n }} " >> $SHARED/order'}]
`);
  for (const n of ["1", "2", "3"]) maria.dispatch("w.yml", { n });
  await eventually(() => actions.runs.length === 3);
  writeFileSync(join(dir, "go"), "");
  await settle();
  expect(readFileSync(join(dir, "order"), "utf8")).toBe(order);
});

test("a cancel, a kill, a vanished runner and one that never comes each still run the always() job", async () => {
  const { dir, actions, runners, maria, settle } = await withWorkflow(`
on: workflow_dispatch
jobs:
  work:
    runs-on: a
    steps:
      - run: trap 'echo interrupted; exit 1' INT; touch $SHARED/up-$GITHUB_RUN_ATTEMPT; while :; do sleep 0.05; done
      - run: echo unreachable
      - {if: always(), run: echo tidied}
  after:
    needs: work
    if: always()
    runs-on: ubuntu-latest
    steps: [{run: "echo work was \${{ needs.work.result }}"}]
`);
  maria.dispatch("w.yml", {});
  await eventually(() => actions.runs.length === 1);
  const [run] = actions.runs;
  const outcome = async (interrupt: () => void) => {
    await eventually(() => existsSync(join(dir, `up-${run.record.attempt}`)));
    interrupt();
    await settle();
    return run.jobs.flatMap((job) => job.log.text.split("\n").filter((line) => /^\w/.test(line)));
  };

  expect(await outcome(() => maria.cancel(run.record))).toEqual([
    "interrupted",
    "tidied",
    "work was cancelled",
  ]);
  actions.rerun(run);
  expect(await outcome(() => run.job("work").killStep())).toEqual(["tidied", "work was failure"]);
  actions.rerun(run);
  expect(await outcome(() => run.job("work").vanish())).toEqual(["work was failure"]);

  expect(runners[0].online).toBe(false);
  actions.rerun(run);
  await eventually(() => run.job("work").status === "queued" && run.job("work").record);
  actions.pool.expireWaitingJobs();
  await settle();
  expect(run.job("after").log.text).toContain("work was cancelled");

  const work = run.job("work");
  actions.rerun(run, ["after"]);
  await settle();
  expect([run.record.attempt, run.job("work") === work]).toEqual([5, true]);
});

test.each([
  ["strategy: {matrix: {n: [1]}}\n    steps: [{run: ls}]", '"strategy" in a job'],
  ["steps: [{uses: actions/cache@v4}]", "the action actions/cache@v4"],
  ["steps: [{uses: actions/checkout@v6, with: {lfs: true}}]", '"lfs" in actions/checkout@v6'],
  ["steps: [{run: ls, if: 'nonsense('}]", "not a valid workflow"],
])("refuses %s", async (job, message) => {
  const yaml = `on: push\njobs:\n  job:\n    runs-on: a\n    ${job}`;
  await expect(readWorkflow("w.yml", yaml)).rejects.toThrow(message);
});

test("the log acts on both forms of workflow command, except between stop-commands and its word", () => {
  const log = new JobLog();
  const lines = [
    "  ::error file=a::x%0Ay",
    "text ##[warning]old",
    "::stop-commands::w",
    "::error::no",
    "::w::",
  ];
  for (const line of [...lines, "::add-mask::secret", "a secret"]) log.read(line);
  expect(log.commands.map(({ message }) => message)).toEqual(["x\ny", "old", "w", "secret"]);
  expect(log.text).toContain("a ***");
});
