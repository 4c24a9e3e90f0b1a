import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mergeRetry } from "../../src/evidence/retries.ts";
import { resultsReader } from "../../src/toolchains/formats/index.ts";
import { folderWith } from "../support/project.ts";
import { adds, sumOf, sumProject, testsOf, theFix } from "./sum.ts";

async function check(project) {
  return JSON.parse((await project.cli("check", "--base", "HEAD~1", "--json")).stdout);
}

test("a test that failed on the base while its server was down excuses nothing once that is up", async () => {
  const isUp = join(folderWith({}).root, "up");
  const needsServer = {
    served: `require("node:fs").statSync(${JSON.stringify(isUp)});\n  assert.equal(sum(0, 0), 0);`,
  };
  const project = await sumProject({
    files: { "test/sum.test.js": testsOf(needsServer) },
    verify: { baseline: true },
  });
  project.commit({ "sum.js": sumOf("a + b || 1"), "test/new.test.js": testsOf(adds) });
  expect((await check(project)).failure_categories).toEqual(["base_failing"]);
  writeFileSync(isUp, "");
  expect(await check(project)).toMatchObject({ result: "failure", bot: { tests: { broken: ["served"] } } });
});

test("a new test file that the command misses is named, and is not said to pass on the base", async () => {
  const project = await sumProject({ command: { cmd: "node --test test/*.test.js" } });
  project.commit({ "sum.js": theFix["sum.js"], "test/unit/new.test.js": testsOf(adds) });
  const { bot } = await check(project);
  expect(bot.warnings.join()).toMatch(/No verify command is seen to run .*test\/unit\/new\.test\.js/);
  expect(bot.proofs).toEqual([{ name: "test", outcome: "inconclusive" }]);

  project.commit({ "sum.js": sumOf("b + a"), "test/more.test.js": testsOf(adds) });
  expect((await check(project)).bot.warnings.join()).not.toContain("is seen to run");
});

function unittestRun(...failedCases) {
  const reader = resultsReader("/shop");
  const stream = reader.stream();
  const failures = failedCases.map((each) => `FAIL: test_sq (m.A.test_sq) (a=${each})\n`);
  stream.push(`test_sq (m.A.test_sq) ... \n${failures.join("")}Ran 1 test in 0.001s\n`);
  stream.flush();
  return { tests: reader.end().tests, result: { exit_code: Math.min(failures.length, 1) } };
}

test("each failed subtest of unittest has a name, so that an old one does not excuse a new one", () => {
  expect(Object.fromEntries(unittestRun(3, 5).tests)).toEqual({
    "m.A.test_sq": "failed",
    "m.A.test_sq > (a=3)": "failed",
    "m.A.test_sq > (a=5)": "failed",
  });
  expect(mergeRetry(unittestRun(3), unittestRun()).flaky).toEqual(["m.A.test_sq > (a=3)", "m.A.test_sq"]);
});
