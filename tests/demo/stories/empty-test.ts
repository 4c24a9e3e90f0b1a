import assert from "node:assert/strict";
import { changes, fixedCart } from "../../rig/index.ts";
import type { Story } from "../play.ts";

const discount = "export const discounted = (cents) => (cents >= 5000 ? cents - 500 : cents);\n";
const emptyTest =
  'import { test } from "node:test";\nimport "../src/discount.js";\n\ntest("large orders get a discount", () => {});\n';

export default {
  about:
    "The worker's test is empty. The suite passes and the reviewer accepts, but planted faults show that nothing is proven.",
  worksLive: false,
  rig: {
    files: { "src/cart.js": fixedCart },
    config: { requireInvestigation: false },
    script: ({ role }) =>
      role === "worker"
        ? changes({ "src/discount.js": discount, "test/discount.test.js": emptyTest })
        : undefined,
  },

  async play(rig, screen) {
    const issue = rig.openIssue({
      title: "Take 5.00 off orders of 50.00 or more",
      body: "Please add the discount.",
    });
    screen.thread(issue);
    screen.say("The maintainer asks for the change.");
    const reply = await rig.ask(issue, "/stage IMPLEMENT");
    screen.thread(issue);
    assert.match(reply, /Planted faults: 0 of \d noticed/, "the empty test was not caught");
    assert.doesNotMatch(reply, /detect the change/, "the empty test was certified");
  },
} satisfies Story;
