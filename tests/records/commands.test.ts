import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Git } from "../../src/workspace/git.ts";
import { pushRecords } from "../../src/workspace/record-refs.ts";
import { checkoutWith } from "../support/project.ts";
import { oldRecord, ownRecord, pass } from "./samples.ts";

const runs = ".dangeresque/runs";
const history = {
  [`${runs}/issue-7/a-IMPLEMENT.json`]: `\ufeff${JSON.stringify(oldRecord(), null, 2).replaceAll("\n", "\r\n")}`,
  [`${runs}/issue-7/a-IMPLEMENT.md`]: "The old report.\r\n",
  [`${runs}/issue-7/b-IMPLEMENT.json`]: '{"schema_version": "4", "run_',
  [`${runs}/issue-7/c-IMPLEMENT.json`]: oldRecord({
    schema_version: "5",
    duration_ms: 90_000,
    result: "partial_success",
    reviewer_verdict: "skipped",
    failure_categories: ["scope_violation"],
  }),
  [`${runs}/issue-8/d-TEST.json`]: ownRecord({
    mode: "TEST",
    engine: "codex",
    result: "failure",
    reviewer_verdict: "reject",
    failure_categories: ["reviewer_rejected"],
    bot: { usage: [pass(0.1), pass(0.2), pass(null)] },
  }),
  [`${runs}/issue-8/e-TEST.json`]: oldRecord({ schema_version: "9", mode: "TEST", duration_ms: 3_900_000 }),
  [`${runs}/issue-9/f-IMPLEMENT.json`]: ownRecord({
    result: "failure",
    lifecycle_events: [],
    bot: { error: { type: "cancelled", message: "The run was stopped.", suggestion: "Retry." } },
  }),
};

test("stats adds up records of every version, and names the damaged one", async () => {
  const { dangeresque } = await checkoutWith(history);
  const { code, stdout, stderr } = await dangeresque("stats", "--json");
  expect(code).toBe(0);
  expect(stderr).toBe(`Left out ${runs}/issue-7/b-IMPLEMENT.json: it is not valid JSON.\n`);
  expect(JSON.parse(stdout)).toMatchObject({
    total: 4,
    in_progress: 1,
    by_result: { success: 2, partial_success: 1, failure: 1 },
    by_verdict: { accept: 2, reject: 1, needs_human_review: 0, skipped: 1, unknown: 0 },
    failure_categories: { scope_outside: 1, reviewer_rejected: 1 },
    duration_ms: { run: { median: 300_000, p95: 3_900_000, total: 4_790_000 } },
    tokens: { runs: 1, input: 3000, cached: 600, output: 90 },
    cost_usd: { runs: 1, total: 0.3 },
  });

  const text = (await dangeresque("stats")).stdout;
  expect(text).toMatch(/^ {2}success +2 {2}50% {2}█{12}$/m);
  expect(text).toMatch(/run +median 5m 0s, p95 1h 5m, total 1h 19m/);
  expect(text).toContain("Cost, over 1 run: $0.30");
});

test("stats filters, explains its terms, and refuses a wrong call", async () => {
  const { dangeresque } = await checkoutWith(history);
  const total = async (...filter) =>
    JSON.parse((await dangeresque("stats", "--json", ...filter)).stdout).total;
  expect(await total("--issue", "#7")).toBe(2);
  expect(await total("--mode", "test", "--engine", "Codex")).toBe(1);
  expect((await dangeresque("stats", "--mode", "VERIFY")).stdout).toContain("There are no matching runs");
  expect((await dangeresque("stats", "--glossary")).stdout).toMatch(/partial_success +The run/);
  expect(await dangeresque("stats", "--issue", "seven")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("63"),
  });
  expect(await dangeresque("stats", "--dir", "nowhere")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no folder"),
  });
});

test("migrate rewrites old records once, and nothing else", async () => {
  const { dangeresque, read } = await checkoutWith(history);
  const snapshot = () => Object.fromEntries(Object.keys(history).map((path) => [path, read(path)]));
  const before = snapshot();
  expect((await dangeresque("migrate", "--dry-run")).stdout).toContain("Would migrate: 2");
  expect(snapshot()).toEqual(before);

  const first = await dangeresque("migrate");
  expect(first).toMatchObject({ code: 0, stdout: expect.stringContaining("Migrated: 2") });
  expect(first.stderr).toContain("issue-7/b-IMPLEMENT.json");
  const after = snapshot();
  const changed = Object.keys(after).filter((path) => after[path] !== before[path]);
  expect(changed.map((path) => JSON.parse(after[path]).migrated_from_version)).toEqual([2, 5]);

  expect((await dangeresque("migrate")).stdout).toContain("Migrated: 0");
  expect(snapshot()).toEqual(after);
});

test("stats reads 10,000 records that together would not fit its memory", async () => {
  const { root, env, dangeresque } = await checkoutWith();
  const text = JSON.stringify(ownRecord({ summary: "x".repeat(8000) }));
  for (let issue = 1; issue <= 100; issue++) {
    mkdirSync(join(root, runs, `issue-${issue}`), { recursive: true });
    for (let run = 0; run < 100; run++) writeFileSync(join(root, runs, `issue-${issue}/${run}.json`), text);
  }
  env.NODE_OPTIONS = "--max-old-space-size=48";
  expect(JSON.parse((await dangeresque("stats", "--json")).stdout).total).toBe(10_000);
});

test("stats --fetch counts the runs that a runner pushed", async () => {
  const [server, runner, laptop] = [await checkoutWith(), await checkoutWith(), await checkoutWith()];
  const git = new Git(runner.root, runner.env);
  await pushRecords({ git, remote: { url: server.root }, issue: 7, runs: [{ record: ownRecord() }] });
  laptop.git("remote", "add", "origin", server.root);
  expect((await laptop.dangeresque("stats")).stdout).toContain("Add --fetch");
  expect(JSON.parse((await laptop.dangeresque("stats", "--fetch", "--json")).stdout).total).toBe(1);
});
