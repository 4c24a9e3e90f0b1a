import { expect, test } from "vitest";
import { isolationStarts } from "../rig/model/environment.ts";
import { soak } from "./soak.ts";
import { tag, tally } from "./tally.ts";

test("a short, harsh fault run loses nothing, repeats nothing and leaves the base alone", async () => {
  const { broken, answered, injected } = await soak({
    requests: 6,
    seed: 1,
    harshness: 3,
    isolation: isolationStarts(),
  });
  expect(broken).toEqual({ lost: [], duplicated: [], stuck: [], baseWrites: [], selfTriggered: [] });
  expect(injected["conflict with the base"]).toBeGreaterThan(0);
  expect(answered.passed).toBeGreaterThan(0);
  expect(injected["API fault"]).toBeGreaterThan(0);
  expect(injected["webhook duplicated"]).toBeGreaterThan(0);
});

test("the tally notices each kind of breakage", () => {
  const comment = (id: string, state: string) =>
    `Mode: TEST\n<!-- dangeresque request=${id} state=${state} run=1 -->`;
  const followUp = `\n### Title ${tag(1)}\n## This request ${tag(2)}`;
  const { broken, answered } = tally({
    issues: [
      {
        number: 1,
        requests: 3,
        replies: [comment("a", "final"), comment("a", "final"), comment("b", "running")],
      },
    ],
    prompts: [`\n### Title ${tag(1)}\n## Remembered ${tag(2)}`, followUp, followUp],
    pushes: ["main", "dangeresque/issue-1"].map((branch) => ({ ref: `refs/heads/${branch}`, by: "bot" })),
  });
  expect(answered).toEqual({ passed: 1, failed: 0 });
  expect(broken).toEqual({
    lost: ["#1: a request has no comment"],
    duplicated: ["#1: a second comment for a", "a second engine run for soak-request-2"],
    stuck: ["#1: b is still running"],
    baseWrites: ["bot pushed to main"],
  });
});
