import assert from "node:assert/strict";
import { changes, fixedCart } from "../../rig/index.ts";
import { planning, step } from "../../strategies/scripts.ts";
import type { Story } from "../play.ts";

const steps = [
  step("fix", {
    title: "Charge for the quantity",
    instructions: "Multiply in total().",
    files: ["src/cart.js"],
    checks: [{ run: "node --test" }],
  }),
  step("totals"),
  step("index", { needs: ["fix", "totals"] }),
];

export default {
  about:
    "A plan is outlined, approved and worked out. Two steps run side by side, it pauses, and an approval resumes it.",
  worksLive: false,
  rig: {
    config: { plan: { checkpointEvery: 2 } },
    script: planning(steps, (id) => (id === "fix" ? changes({ "src/cart.js": fixedCart }) : undefined)),
  },
  async play(rig, screen) {
    const issue = rig.openIssue({ title: "Fix the cart's total, and document how totals work" });
    for (const [comment, expected] of [
      ["/stage PLAN", /The balanced approach/],
      ["/dangeresque approve balanced", /0 of 3 steps done/],
      ["/dangeresque approve", /2 of 3 steps done/],
      ["/dangeresque approve", /3 of 3 steps done/],
    ] as const) {
      const reply = await rig.ask(issue, comment);
      screen.thread(issue);
      assert.match(reply, expected);
    }
    assert.equal(rig.repo.pulls.length, 1, "expected one pull request");
    screen.pull(rig.repo.pulls[0]);
  },
} satisfies Story;
