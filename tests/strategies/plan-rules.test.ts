import { expect, test } from "vitest";
import { approve } from "../../src/strategies/plan/approval.ts";
import { digestOf } from "../../src/strategies/plan/drafting.ts";
import { lintPlan, shareOf } from "../../src/strategies/plan/lint.ts";
import { readSteps } from "../../src/strategies/plan/read-steps.ts";
import { step } from "./scripts.ts";

const sizes = {
  files: new Map([
    ["src/big.js", 4000],
    ["src/small.js", 40],
  ]),
  overhead: 0,
  contextTokens: 2000,
};

test.each([
  ["a cycle", [step("a", { needs: ["b"] }), step("b", { needs: ["a"] })], /a is in a cycle/],
  ["an unknown id", [step("a", { needs: ["z"] })], /needs z, and there is no such step/],
  ["a repeated id", [step("a"), step("a", { files: ["x"] })], /Two steps have the id a/],
  ["a shared new file", [step("a"), step("b", { files: ["docs"] })], /a and b both own docs\/a\.md/],
  [
    "globs that meet in a file",
    [step("a", { files: ["src/s*"] }), step("b", { files: ["**/*l.js"] })],
    /both own src\/small\.js/,
  ],
  ["a step over 80% of the context", [step("a", { tokens: 1700 })], /85% of the model's context\. Split it/],
])("a plan with %s is refused", (_, steps, fault) => {
  expect(lintPlan(steps, sizes).join("\n")).toMatch(fault);
});

test("steps may share a file when one needs the other, however indirectly", () => {
  const steps = [
    step("a"),
    step("b", { needs: ["a"] }),
    step("c", { needs: ["b"], files: ["docs/a.md", "src"] }),
  ];
  expect(lintPlan(steps, sizes)).toEqual([]);
  expect(shareOf(steps[2], sizes)).toBeCloseTo(0.51, 2);
});

test("steps are read from YAML with browser line ends, and faults name their place", () => {
  const block = (checks) =>
    `~~~dangeresque-plan\r\nsteps:\r\n- {id: 1, title: t, instructions: i, files: [a], checks: ${checks}}\r\n~~~`;
  expect(readSteps(block("[{run: make}]"))).toMatchObject({ steps: [{ id: "1", needs: [] }] });
  expect(readSteps(block('[{run: "make\\nrm x"}]'))).toEqual({
    faults: [expect.stringMatching(/^steps\.0\.checks\.0/)],
  });
  expect(readSteps("no block")).toEqual({ faults: [expect.stringContaining("no fenced")] });
});

test("an approval binds to the plan that was shown", () => {
  const steps = [{ ...step("a"), state: "pending", share: 0 }];
  const plan = { approaches: [], chosen: "balanced", steps, digest: digestOf(steps) };
  const ask =
    (request, stored = plan) =>
    () =>
      approve({ at: "2026-01-01T10:00:00Z", guidance: "", ...request }, [
        { own: { ended_at: "2026-01-01T10:00:00.900Z", result: "success", bot: { plan: stored } } },
      ]);

  expect(ask({})().mode).toBe("IMPLEMENT");
  expect(ask({ guidance: plan.digest })().mode).toBe("IMPLEMENT");
  expect(ask({ guidance: "Ambitious, please" })().plan).toMatchObject({ chosen: "ambitious", steps: [] });
  expect(ask({ at: "2026-01-01T09:59:59Z" })).toThrow("changed after this approval");
  expect(ask({ guidance: "ambitous" })).toThrow("neither an approach nor");
  expect(ask({}, { ...plan, steps: [{ ...steps[0], checks: [{ run: "other" }] }] })).toThrow(
    "not the one that was shown",
  );
});
