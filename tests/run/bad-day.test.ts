import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { codexSettings } from "../../src/engines/codex/settings.ts";
import { reportedError } from "../../src/engines/failures.ts";
import { inStyle } from "../../src/project/conventions.ts";
import { bench } from "../engines/bench.ts";
import { candidateOf, planning, step, stepOf } from "../strategies/scripts.ts";
import {
  accepts,
  apiError,
  changes,
  fixedCart,
  hang,
  projectForTest,
  read,
  report,
  reportText,
  say,
  shell,
  tool,
  usage,
  write,
} from "../support/cli.ts";
import { checkoutWith } from "../support/project.ts";

const edit = write("src/cart.js", fixedCart);
const fixReport = reportText({ files: ["src/cart.js"] });
/** A worker that follows one list of steps in each pass. */
const inTurn =
  (...passes) =>
  ({ role }) =>
    role === "worker" ? passes.shift() : undefined;

test("Claude Code is waited for while its background command runs", async () => {
  const { run, tools } = await bench("claude");
  const steps = [
    tool("Bash", { command: "sleep 8", run_in_background: true }),
    say("Waiting."),
    say("Finished."),
  ];
  expect(
    await run(steps, { tools: { ...tools, allowed: ["Bash"] }, stallMs: 7000, commandMs: 60_000 }),
  ).toMatchObject({ text: "Finished.", failure: undefined, usage: { outputTokens: 300 } });
});

test("under Codex a long command is no stall, git keeps its settings, and no pass has connectors", async () => {
  const { run, env, cwd, tools } = await bench("codex");
  const settings = { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: "shop.name", GIT_CONFIG_VALUE_0: "mugs" };
  const pass = await run([shell("sleep 8; git config shop.name")], {
    env: { ...env, ...settings },
    stallMs: 7000,
  });
  expect([pass.failure, pass.seen.toolResults[0]]).toEqual([undefined, expect.stringContaining("mugs")]);
  const given = (model) =>
    codexSettings({ env, cwd, tools, model, project: {}, access: "write", effort: "max" });
  expect(await given()).toContain("features.apps=false");
  for (const [model, effort] of Object.entries({
    "gpt-5": "high",
    "openai/gpt-5.1-codex": "high",
    "azure/gpt-5.5": "xhigh",
    "gpt-6-sol": "max",
  }))
    expect(await given(model)).toContain(`model_reasoning_effort="${effort}"`);
});

test("a cap of $5 lets a run of many cached tokens finish", async () => {
  const reads = Array.from({ length: 7 }, () => read("package.json"));
  const project = await projectForTest({
    engine: "claude",
    config: { maxCostUsd: 5 },
    script: inTurn([usage({ cached: 600_000 }), ...reads, edit, report(fixReport)]),
  });
  const { record } = await project.implement();
  expect(record.bot.error).toBeNull();
  expect(record.bot.usage[0].cached_tokens).toBeGreaterThan(5_000_000);
});

test("parallel passes share the cap, and one that uses up its share goes on with what the others left", async () => {
  let tries = 0;
  const project = await projectForTest({
    config: { maxCostUsd: 6 },
    script: (pass) =>
      candidateOf(pass) === 1 && pass.role === "worker" && tries++ === 0
        ? [usage({ costUsd: 3.5 }), edit]
        : undefined,
  });
  const { record } = await project.implement("--candidates", "2", "--no-review");
  const shares = project.model.passes
    .slice(0, 2)
    .map(({ process: { args } }) => Number(args[args.indexOf("--max-budget-usd") + 1]));
  expect(Math.min(...shares)).toBeLessThanOrEqual(3);
  expect(record.bot.contest.candidates.map(({ standing }) => standing)).toEqual(["winner", "beaten"]);
});

test("Codex is priced by the model that it reports", async () => {
  const first = await projectForTest({ engine: "codex" });
  const { model } = (await first.implement("--no-review")).record;
  const config = JSON.parse(readFileSync(join(first.root, ".dangeresque/config.json"), "utf8"));
  first.commit({
    ".dangeresque/config.json": JSON.stringify({
      ...config,
      prices: { [model]: { input: 1000, output: 0 } },
    }),
  });
  expect((await first.implement("--no-review")).record.bot.usage[0].cost_usd).toBeGreaterThan(1);
});

test.each(["claude", "codex"])(
  "%s goes on after a 529, as worker and as reviewer, at the cost of no round",
  async (engine) => {
    const turns = {
      worker: [[edit, apiError(529, "Overloaded")], [report(fixReport)]],
      reviewer: [[apiError(500)], accepts()],
    };
    const project = await projectForTest({
      engine,
      config: { maxRounds: 1 },
      script: ({ role }) => turns[role].shift(),
    });
    const { record, stderr } = await project.implement();
    expect([record.result, project.changed(record)]).toEqual(["success", ["src/cart.js"]]);
    expect(project.model.passes[1].prompt).toContain("You are taking over");
    expect(stderr).toContain("Trying again in 2 s");
  },
);

test("patience runs out", async () => {
  const project = await projectForTest({
    config: { providerPatienceMinutes: 0.01 },
    script: () => [edit, apiError(529)],
  });
  const { record } = await project.implement();
  expect([record.failure_categories, project.changed(record)]).toEqual([
    ["worker_nonzero_exit"],
    ["src/cart.js"],
  ]);
});

test.each([
  ["OAuth token has expired. Please run /login", undefined, "again as the user"],
  ["Your access token could not be refreshed.", undefined, "again as the user"],
  ["Credit balance is too low", undefined, "Add credits"],
  ["You hit your spend cap set in your workspace.", undefined, "spend limit"],
  ["429 You've hit your session limit · resets 3pm", undefined, "limit resets"],
  ["Server is temporarily limiting requests (not your usage limit)", "busy", "maxParallel"],
  ["Selected model is at capacity. Please try a different model.", "busy", "recovered"],
  ["stream disconnected before completion", "busy", "network"],
  ["Unable to connect to API (ECONNREFUSED)", "unreachable", "network"],
])("%j is %s to wait for", (text, passing, remedy) => {
  const failure = reportedError("claude", text);
  expect([failure.passing, failure.suggestion]).toEqual([passing, expect.stringContaining(remedy)]);
});

test.each([
  [
    "a heading for the markers",
    report(fixReport.replace("<!-- SUMMARY -->", "## SUMMARY\n").replace("<!-- /SUMMARY -->", "")),
  ],
  ["no closing marker", report(fixReport.replace("<!-- /SUMMARY -->", ""))],
  ["the last message for a file", say(fixReport)],
])("a report with %s is read", async (_, last) => {
  const project = await projectForTest({ script: inTurn([edit, last]) });
  const { record } = await project.implement();
  expect([record.result, record.scope_report.in_scope, project.roles()]).toEqual([
    "success",
    ["src/cart.js"],
    ["worker", "reviewer"],
  ]);
});

test("when only the report is wanting, only that is asked for", async () => {
  const project = await projectForTest({ script: inTurn([edit], [report(fixReport)]) });
  expect((await project.implement()).record.result).toBe("success");
  expect(project.model.passes[1].prompt).toContain("Change no other file");
});

test("litter is left out and named, and a scratch script goes back before the review", async () => {
  const litter = [".DS_Store", "__pycache__/x.pyc", "debug.log", "src/cart.js.orig"];
  const project = await projectForTest({
    script: inTurn(
      [
        ...[...litter, "repro.py"].map((path) => write(path, "x")),
        ...changes({ "src/cart.js": fixedCart, "wanted.log": "x" }),
      ],
      [shell("rm repro.py")],
    ),
  });
  const { record } = await project.implement();
  expect([record.bot.left_out, project.changed(record)]).toEqual([litter, ["src/cart.js", "wanted.log"]]);
  expect(project.roles()).toEqual(["worker", "worker", "reviewer"]);
});

test("a set-up that the change breaks is the worker's to mend, in a retry too", async () => {
  const project = await projectForTest({
    files: { "deps.lock": "a", "requirements.txt": "a" },
    config: { setup: [{ name: "install", cmd: "cmp deps.lock requirements.txt" }] },
    script: inTurn(
      changes({ "src/cart.js": fixedCart, "requirements.txt": "b" }),
      [],
      changes({ "src/cart.js": fixedCart, "requirements.txt": "b", "deps.lock": "b" }),
    ),
  });
  expect((await project.implement()).record.failure_categories).toEqual(["verification_failed", "stalled"]);
  expect(project.model.passes[1].prompt).toContain("differ");
  expect((await project.run("--retry")).record.result).toBe("success");
});

test.each(["claude", "codex"])(
  "%s is told the base's imports, nested rules, skills and agents",
  async (engine) => {
    const project = await projectForTest({
      engine,
      files: {
        "CLAUDE.md": "See @docs/rules.md, not `@docs/code.md`, @../outside.md or @/etc/hostname.",
        "docs/rules.md": "IMPORTED @../CLAUDE.md",
        "docs/code.md": "IN-CODE",
        "src/CLAUDE.md": "NESTED",
        "web/AGENTS.md": "ELSEWHERE",
        ".claude/rules/money.md": "---\npaths: src/**\n---\nBY-PATH",
        ".claude/skills/tax/SKILL.md": "---\nname: tax\ndescription: SKILL-ABOUT: rates\n---\nSKILL-BODY",
        ".claude/agents/auditor.md": "---\ndescription: AGENT-ABOUT\n---\nAudit.",
        "CONTRIBUTING.md": "Be kind.",
      },
      script: ({ role, instructions }) =>
        role === "worker"
          ? [
              read(/^- (\S+SKILL\.md)/m.exec(instructions)[1]),
              ...changes({ "src/cart.js": fixedCart, "src/CLAUDE.md": "REWRITTEN" }),
            ]
          : undefined,
    });
    await project.implement();
    const [worker, reviewer] = project.model.passes;
    for (const { instructions } of [worker, reviewer]) {
      for (const word of ["IMPORTED", "NESTED", "BY-PATH", "SKILL-ABOUT", "AGENT-ABOUT", "CONTRIBUTING.md"])
        expect(instructions).toContain(word);
      expect(instructions).not.toMatch(/IN-CODE|REWRITTEN|Imported: .*hostname/);
    }
    expect([worker, reviewer].map(({ instructions }) => instructions.includes("ELSEWHERE"))).toEqual([
      true,
      false,
    ]);
    expect(worker.toolResults[0]).toContain("SKILL-BODY");
  },
);

test("init does not hide AGENTS.md, and writes a cost cap", async () => {
  const project = await checkoutWith({ "AGENTS.md": "Rules" });
  expect((await project.dangeresque("init")).stdout).toContain("once it has cost $25");
  expect(project.read("CLAUDE.md")).toMatch(/^@AGENTS\.md\n/);
});

test("a local run commits as the person, in the style of the history", async () => {
  const project = await projectForTest({ issue: { title: "Sum is wrong?!" } });
  for (const name of ["a", "b"]) project.commit({ [name]: "" }, `feat: add ${name}`);
  project.git("config", "user.name", "Ada");
  project.git("config", "user.email", "ada@example.com");
  const { record } = await project.implement("--no-review");
  expect(project.git("log", "-1", "--format=%ae %s", record.branch)).toBe(
    "ada@example.com fix: sum is wrong",
  );
});

test.each([
  ["[Bug] API breaks.", "fix: api breaks"],
  ["Feat(ui)!: Drop it", "feat(ui)!: drop it"],
  ["?!", "fix: update files"],
  ["word ".repeat(30), `fix: ${"word ".repeat(13).trim()}`],
])("%j becomes the subject %j", (text, subject) => {
  expect(inStyle(text, "conventional", "IMPLEMENT", "Broken")).toBe(subject);
});

/** Kills a run once its saved record holds `text`. */
async function killOnceSaved(project, args, text) {
  const { child, done } = project.start("run", "--issue-fixture", project.fixture, ...args);
  const folder = join(project.root, ".dangeresque/runs/issue-7");
  const latest = () =>
    readFileSync(
      join(
        folder,
        readdirSync(folder).findLast((name) => name.endsWith(".json")),
      ),
      "utf8",
    );
  await vi.waitFor(() => expect(latest()).toMatch(text), 120_000);
  child.kill("SIGKILL");
  await done;
}

test("after a kill, a plan's finished step is kept although its neighbour was not done", async () => {
  let stuck = true;
  const project = await projectForTest({
    config: { verify: {} },
    script: planning([step("a"), step("b")], (id) => (id === "b" && stuck ? [hang()] : undefined)),
  });
  await project.run("--mode", "PLAN");
  await project.run("--approve", "balanced");
  await killOnceSaved(project, ["--approve"], /"state": "done"/);
  stuck = false;
  const { record } = await project.run("--retry");
  expect(project.changed(record)).toEqual(["docs/a.md", "docs/b.md"]);
  expect(project.model.passes.filter((pass) => pass.role === "worker" && stepOf(pass) === "a")).toHaveLength(
    1,
  );
});

test("after a kill, a finished candidate is neither worked on nor reviewed again", async () => {
  const project = await projectForTest({
    script: (pass) => (candidateOf(pass) === 2 ? [hang()] : undefined),
  });
  await killOnceSaved(project, ["--mode", "IMPLEMENT", "--candidates", "2"], /"finished"/);
  project.script();
  const { record } = await project.run("--retry");
  expect(record.bot.contest.candidates.map(({ standing }) => standing)).toEqual(["winner", "beaten"]);
  expect(record.bot.usage.map(({ role }) => role).filter((role) => role !== "judge")).toEqual([
    "worker",
    "reviewer",
  ]);
});
