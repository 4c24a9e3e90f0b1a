import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codexSandboxStarts } from "../rig/model/index.ts";
import {
  accepts,
  brokenCart,
  cartCharging,
  changes,
  exit,
  fixedCart,
  projectForTest,
  rejects,
  usage,
  write,
} from "../support/cli.ts";

/** A script that gives each role its turns in order. */
const inTurns =
  (turns) =>
  ({ role }) =>
    turns[role]?.shift();

test.for(["claude", "codex"])(
  "%s fails verify, gets the evidence, is rejected, and then passes",
  async (engine, { skip }) => {
    skip(engine === "codex" && !codexSandboxStarts());
    const project = await projectForTest({
      engine,
      config: { verify: { commands: [{ name: "test", cmd: "node --test" }] } },
      script: inTurns({
        worker: [brokenCart, `${fixedCart}// draft\n`, fixedCart].map((cart) =>
          changes({ "src/cart.js": cart }),
        ),
        reviewer: [rejects("A stray comment"), accepts()],
      }),
    });
    const { record } = await project.implement();

    expect(record.result).toBe("success");
    expect(record.bot.rounds.map(({ outcome }) => outcome)).toEqual([
      "verify failed (test)",
      "rejected in review",
      "success",
    ]);
    const [, second, third] = project.model.passes.filter(({ role }) => role === "worker");
    expect(second.prompt).toMatch(/fails on the base too[\s\S]*754/);
    expect(third.prompt).toContain("A stray comment");
    expect(record.bot.usage.map(({ role, round }) => `${role} ${round}`)).toEqual([
      "worker 1",
      "worker 2",
      "reviewer 2",
      "worker 3",
      "reviewer 3",
    ]);
    expect(project.git("rev-list", "--count", `main..${record.branch}`)).toBe("1");
  },
);

test("a missing report and an undeclared file go back before any gate runs", async () => {
  const project = await projectForTest({
    script: inTurns({
      worker: [
        [write("src/cart.js", fixedCart), write("a b.txt", "x")],
        changes({ "src/cart.js": fixedCart }),
        changes({ "src/cart.js": fixedCart, "a b.txt": "x" }),
      ],
    }),
  });
  const { record } = await project.implement();

  expect(project.roles()).toEqual(["worker", "worker", "worker", "reviewer"]);
  expect(project.model.passes[2].prompt).toMatch(/undeclared files[\s\S]*a b\.txt/);
  expect(record).toMatchObject({ result: "success", scope_report: { in_scope: ["a b.txt", "src/cart.js"] } });
});

test("a worker that leaves the same tree stalls, with a question", async () => {
  const project = await projectForTest({
    engine: "claude",
    script: () => changes({ "src/cart.js": brokenCart }),
  });
  const { record } = await project.implement("--rounds", "6");

  expect(project.roles()).toEqual(["worker", "worker"]);
  expect(record).toMatchObject({ result: "failure", failure_categories: ["verification_failed", "stalled"] });
  expect(record.bot.error.suggestion).toMatch(/\?$/);
});

test("three attempts that fail the same way stall, and --rounds ends sooner", async () => {
  let count = 0;
  const project = await projectForTest({
    script: () => changes({ "src/cart.js": cartCharging(String(count++)) }),
  });

  expect((await project.implement("--rounds", "9")).record.failure_categories).toEqual([
    "verification_failed",
    "stalled",
  ]);
  expect(count).toBe(3);
  expect((await project.implement("--rounds", "2")).record.failure_categories).toEqual([
    "verification_failed",
  ]);
  expect(count).toBe(5);
});

test("the worker is told when a command passes on the base", async () => {
  const project = await projectForTest({
    config: { maxRounds: 2, verify: { commands: [{ name: "lint", cmd: "! grep -q quantity src/cart.js" }] } },
  });
  const { record } = await project.implement();

  expect(record.bot.fails_on_base).toEqual({ lint: false });
  expect(project.model.passes[1].prompt).toContain("It passes on the base");
});

test.each([
  ["resolves", true, "success", []],
  ["leaves", false, "partial_success", ["rebase_conflict", "stalled"]],
])("a worker that %s a rebase conflict", async (_, resolves, result, categories) => {
  const project = await projectForTest();
  let moved: string;
  let seen: string;
  project.script(({ role, cwd }) => {
    if (role !== "worker") return undefined;
    if (!moved) {
      moved = project.commit({ "src/cart.js": cartCharging("item.cents"), "NEWS.md": "news" });
      return undefined;
    }
    seen = readFileSync(join(cwd, "src/cart.js"), "utf8");
    return resolves ? undefined : [];
  });
  const { record } = await project.implement();

  expect(seen).toMatch(/<<<<<<<[\s\S]*item\.cents[\s\S]*item\.quantity[\s\S]*>>>>>>>/);
  expect(record).toMatchObject({ result, failure_categories: categories });
  expect(project.git("rev-parse", `${record.branch}^`)).toBe(resolves ? moved : project.base);
  expect(project.git("show", `${record.branch}:src/cart.js`)).toBe(fixedCart.trim());
  expect(project.changed(record)).toEqual(["src/cart.js"]);
});

test.each([
  ["claude", { maxCostUsd: 0.5 }],
  ["codex", { maxCostUsd: 0.5, prices: { default: { input: 5, cached: 1, output: 20 } } }],
  ["codex", { maxTokens: 100_000 }],
])("with %s, %j holds over the whole run and keeps the work", async (engine, cap) => {
  const project = await projectForTest({
    engine,
    config: cap,
    script: inTurns({
      worker: [
        changes({ "src/cart.js": brokenCart }),
        [usage({ input: 100_000, output: 50_000 }), ...changes({ "src/cart.js": fixedCart })],
      ],
    }),
  });
  const { record } = await project.implement();

  expect(record).toMatchObject({ result: "failure", failure_categories: ["budget_exceeded"] });
  expect(project.roles()).toEqual(["worker", "worker"]);
  expect(project.changed(record)).toEqual(["src/cart.js"]);
});

test("a retry after a crashed review pays for neither the worker nor verify again", async () => {
  const project = await projectForTest({
    config: { verify: { commands: [{ name: "count", cmd: 'echo ran >> "$HOME/verified"' }] } },
    script: inTurns({ reviewer: [[exit(1)], accepts()] }),
  });
  const crashed = await project.implement();
  const { record, report } = await project.run("--retry");

  expect(project.roles()).toEqual(["worker", "reviewer", "reviewer"]);
  expect(readFileSync(join(project.env.HOME, "verified"), "utf8")).toBe("ran\n");
  expect(record).toMatchObject({ result: "success", bot: { head_commit: crashed.record.bot.head_commit } });
  expect(report.match(/^Files:/gm)).toHaveLength(1);
});
