import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { checkRunsOf } from "../../src/publish/check-runs.ts";
import { confinedProject } from "../isolation/confined.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { brokenCart, changes, fixedCart, report, reportText } from "../support/cli.ts";
import { adds, sumOf, sumProject, testsOf, theFix, zero } from "./sum.ts";

const red = { "test/red.test.js": testsOf({ red: "assert.fail();" }) };
const verifyCheck = (record) => checkRunsOf(record).find(({ name }) => name.endsWith("verify"));

test("a fix is borne out by the test that it turns green, and by planted faults", async () => {
  const project = await sumProject({ verify: { requireProof: true, mutants: 3 } });
  const { record, report } = await project.implement();
  expect(record.result).toBe("success");
  expect(record.bot.tests).toEqual({
    fixed: ["adds"],
    broken: [],
    already_failing: [],
    flaky: [],
    vanished: [],
    expectations_changed: [],
  });
  expect(record.bot.mutants).toMatchObject([{ path: "sum.js", line: 1, noticed: true }]);
  expect(report).toContain("detect the change");
  expect(project.git("show", `${record.branch}:sum.js`)).toBe(sumOf("a + b").trim());
});

test("a file that the base marks as generated gets no fault, and one that the change marks does", async () => {
  const project = await sumProject({
    files: { "api/.gitattributes": "*.js linguist-generated\n" },
    change: { ...theFix, "api/client.js": sumOf("a * b"), ".gitattributes": "sum.js linguist-vendored\n" },
    verify: { mutants: 5 },
  });
  const { record } = await project.implement("--no-review");
  expect(record.bot.mutants).toMatchObject([{ path: "sum.js" }]);
});

test.each([
  ["at its top", testsOf({ helps: "" }, 'require("../helper.js");')],
  ["in its body", testsOf({ helps: 'require("../helper.js");' })],
])("an empty test that loads a new file %s proves nothing, and goes back once", async (_, empty) => {
  const project = await sumProject({
    change: { "helper.js": "exports.help = (a) => a + 1;\n", "test/helper.test.js": empty },
    verify: { requireProof: true, mutants: 2 },
  });
  const { record, report } = await project.implement();
  expect(record).toMatchObject({
    result: "partial_success",
    failure_categories: ["unproven"],
    reviewer_verdict: "accept",
  });
  expect(record.bot.proofs).toEqual([{ name: "test", outcome: "cannot_load" }]);
  expect(report).not.toContain("detect the change");
  expect(project.roles()).toEqual(["worker", "worker", "reviewer"]);
  expect(project.model.passes[1].prompt).toContain("helper.js:1");
  expect(project.model.passes[2].prompt).toContain("did not notice");
  expect(verifyCheck(record)).toMatchObject({
    conclusion: "action_required",
    annotations: [{ path: "helper.js" }, {}],
  });
});

test("new code is borne out by a fault that its test notices", async () => {
  const real = testsOf({ helps: "assert.equal(help(1), 2);" }, 'const { help } = require("../helper.js");');
  const project = await sumProject({
    change: { "helper.js": "exports.help = (a) => a + 1;\n", "test/helper.test.js": real },
    verify: { requireProof: true, mutants: 1 },
  });
  expect((await project.implement("--no-review")).record.result).toBe("success");
});

test("an old test that notices a fault does not stand in for an empty new one", async () => {
  const project = await sumProject({
    files: { "sum.js": sumOf("a + b"), "test/sum.test.js": testsOf(adds) },
    change: { "sum.js": sumOf("b + a"), "test/sum.test.js": testsOf({ ...adds, empty: "" }) },
    verify: { requireProof: true, mutants: 1 },
  });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.bot.mutants).toMatchObject([{ noticed: true }]);
  expect(record.failure_categories).toEqual(["unproven"]);
});

test("code that exits before any test runs fixes nothing, with any config", async () => {
  const project = await sumProject({ change: { ...theFix, "sum.js": "process.exit(0);\n" } });
  const { record, report } = await project.implement("--no-review");
  expect(record.bot.tests).toMatchObject({ vanished: ["zero"], fixed: [] });
  expect(report).not.toContain("detect the change");
});

test.each([
  ["IMPLEMENT", {}, []],
  ["REFACTOR", { requireProof: true }, ["unproven"]],
])("a loosened assertion is named in %s", async (mode, verify, categories) => {
  const project = await sumProject({
    ...{ mode, verify, files: theFix, config: { maxRounds: 1 } },
    change: {
      "sum.js": sumOf("a * b"),
      "test/sum.test.js": testsOf({ ...zero, adds: "assert.ok(sum(1, 2));" }),
    },
  });
  const { record } = await project.run("--mode", mode);
  expect(record.bot.tests).toMatchObject({ expectations_changed: ["adds"], fixed: [] });
  expect(record.failure_categories).toEqual(categories);
  expect(project.model.passes.at(-1).prompt).toContain('{"list":"expectations_changed","test":"adds"}');
});

test.each([
  ["deleted", { "test/sum.test.js": testsOf(adds) }, ["zero"]],
  ["renamed", { "test/sum.test.js": testsOf({ "nothing and nothing": zero.zero, ...adds }) }, []],
  ["moved", { "test/sum.test.js": testsOf(adds), "test/zero.test.js": testsOf(zero) }, []],
  [
    "skipped",
    { "test/sum.test.js": theFix["test/sum.test.js"].replace('test("zero"', 'test.skip("zero"') },
    ["zero"],
  ],
])("a test that is %s", async (_, tests, vanished) => {
  const project = await sumProject({ change: { ...theFix, ...tests }, verify: { requireProof: true } });
  const { record } = await project.implement("--no-review", "--rounds", "1");
  expect(record.bot.tests.vanished).toEqual(vanished);
  expect(record.result).toBe(vanished.length > 0 ? "partial_success" : "success");
});

test.each([
  ["docs", { "README.md": "Sums.\n" }],
  ["comments", { "sum.js": `// Subtracts.\n${sumOf("a - b")}` }],
])("a change to %s alone needs no proof", async (_, change) => {
  const project = await sumProject({ change, verify: { requireProof: true } });
  expect((await project.implement("--no-review")).record.result).toBe("success");
});

test("a test that is red on the base does not fail a fix, costs no round, and gets no passing check", async () => {
  const project = await sumProject({ files: red, verify: { baseline: true } });
  const { record } = await project.implement();
  expect(record).toMatchObject({ result: "partial_success", failure_categories: ["base_failing"] });
  expect(record.bot.tests).toMatchObject({ fixed: ["adds"], already_failing: ["red"] });
  expect(project.roles()).toEqual(["worker", "reviewer"]);
  expect(project.model.passes[0].prompt).toContain("Leave alone any test that already fails");
  expect(verifyCheck(record).conclusion).toBe("action_required");
});

test.each([
  ["without the key", { files: red }],
  ["with no fixed test", { files: red, change: { "sum.js": sumOf("a * b") }, verify: { baseline: true } }],
  [
    "beside a broken one",
    { files: red, change: { ...theFix, "sum.js": sumOf("a + b || 1") }, verify: { baseline: true } },
  ],
  [
    "before a lint step that fails",
    { files: red, verify: { baseline: true }, command: { cmd: "node --test && ! grep -q + sum.js" } },
  ],
  [
    "whose exit code is hidden, beside a broken one",
    {
      change: { ...theFix, "sum.js": sumOf("a + b || 1") },
      verify: { baseline: true },
      command: { cmd: "node --test || true" },
    },
  ],
])("a red test %s still blocks", async (_, options) => {
  const { record } = await (await sumProject(options)).implement("--rounds", "1");
  expect(record).toMatchObject({ result: "failure", failure_categories: ["verification_failed"] });
});

test.each([
  ["on the base", "files"],
  ["that the change brings", "change"],
])("a test %s that fails on its first run only is flaky", async (_, where) => {
  const once =
    'const fs = require("fs"); const mark = process.env.HOME + "/ran"; if (!fs.existsSync(mark)) { fs.writeFileSync(mark, ""); assert.fail(); }';
  const flaky = { "test/flaky.test.js": testsOf({ shaky: once }) };
  const project = await sumProject({
    [where]: { ...(where === "change" && theFix), ...flaky },
    verify: { baseline: true },
  });
  const { record } = await project.implement("--no-review");
  expect(record.result).toBe("success");
  expect(record.bot.tests).toMatchObject({ flaky: ["shaky"], fixed: ["adds"] });
});

test("the base runs once for two runs, and other trees run only the tests that changed", async () => {
  const counted = testsOf({ slow: 'require("fs").appendFileSync(process.env.HOME + "/count", "x");' });
  const project = await sumProject({
    files: { "test/slow.test.js": counted },
    verify: { baseline: true, mutants: 2 },
  });
  const runs = () => readFileSync(join(project.env.HOME, "count"), "utf8").length;
  await project.implement("--no-review");
  expect(runs()).toBe(2);
  await project.implement("--no-review");
  expect(runs()).toBe(3);
});

test.each([
  ["are stale", { cmd: "true", results: "old.xml" }],
  ["are missing", { cmd: "true", results: "reports/*.xml" }],
  ["are missing", { cmd: "ln -s old.xml new.xml", results: "new.xml" }],
  ["were cut off", { cmd: "node --test | head -3" }],
])("results that %s fall back to the exit code: %j", async (flaw, command) => {
  const files = { "old.xml": '<testsuite><testcase name="adds"/></testsuite>' };
  const { record, report } = await (await sumProject({ files, command })).implement("--no-review");
  expect(record.result).toBe("success");
  expect(record.bot.tests).toBeUndefined();
  expect(record.bot.warnings.join()).toContain(flaw);
  expect(report).not.toContain("detect the change");
});

test("a kill while a fault is planted leaves none in the kept work", async () => {
  const waits =
    'if (sum(1, 2) === -1 && process.env.HOLD && require("fs").existsSync("marker.md")) { require("fs").writeFileSync(process.env.HOLD, ""); for (;;); }';
  const change = { ...theFix, "marker.md": "x", "test/sum.test.js": testsOf({ ...zero, ...adds }, waits) };
  const project = await sumProject({ change, verify: { mutants: 1 } });
  project.env.HOLD = join(project.dir, "planted");
  const { child, done } = project.start("run", "--issue-fixture", project.fixture, "--mode", "IMPLEMENT");
  await vi.waitFor(() => expect(existsSync(project.env.HOLD)).toBe(true), 120_000);
  child.kill("SIGKILL");
  await done;
  delete project.env.HOLD;
  const { record } = await project.run("--retry");
  expect(project.roles()).toEqual(["worker", "reviewer"]);
  expect(project.git("show", `${record.branch}:sum.js`)).toBe(sumOf("a + b").trim());
});

test.skipIf(!isolationStarts())(
  "an investigation's script is run on the base, and unchanged on the fix",
  async () => {
    const script = `node -e 'import("./src/cart.js").then(({ total }) => process.exit(total([{ price: 2, quantity: 3 }]) === 6 ? 0 : 1))'`;
    const body = `## Reproduction\n\n\`\`\`sh\n${script}\n\`\`\``;
    const project = await confinedProject({
      config: { verify: {} },
      script: () => [report(reportText({ mode: "INVESTIGATE", status: "investigating", body }))],
    });
    expect((await project.run("--mode", "INVESTIGATE")).record.bot.summary_block).toContain(
      "Reproduction: the script fails on the base",
    );
    for (const [cart, words] of [
      [brokenCart, "still fails"],
      [fixedCart, "failed on the base and passes now"],
    ]) {
      project.script(() => changes({ "src/cart.js": cart }));
      expect((await project.implement("--no-review")).record.bot.summary_block).toContain(words);
    }
  },
);

test("nor does one that shares a file with an empty test that cannot load on the base", async () => {
  const project = await sumProject({
    files: { "sum.js": sumOf("a + b"), "test/sum.test.js": testsOf(adds) },
    change: {
      "sum.js": sumOf("b + a"),
      "new.js": "",
      "test/sum.test.js": testsOf({ ...adds, empty: "" }, 'require("../new.js");'),
    },
    verify: { requireProof: true, mutants: 1 },
  });
  expect((await project.implement("--no-review", "--rounds", "1")).record.failure_categories).toEqual([
    "unproven",
  ]);
});
