import assert from "node:assert/strict";
import { brokenCart, changes, fixedCart } from "../../rig/index.ts";
import type { Story } from "../play.ts";

/** What the test prints about the wrong fix's total, which the worker can only know from the evidence. */
const evidence = /754 !== 1650/;

export default {
  about:
    "The first fix fails the tests. The worker gets the output, tries again, and a draft pull request opens.",
  worksLive: false,
  rig: {
    config: { requireInvestigation: false },
    script: ({ role, prompt }) =>
      role === "worker"
        ? changes({ "src/cart.js": evidence.test(prompt) ? fixedCart : brokenCart })
        : undefined,
  },
  async play(rig, screen) {
    const issue = rig.openIssue();
    screen.thread(issue);

    screen.say("The maintainer asks for a fix.");
    await rig.ask(issue, "/stage IMPLEMENT");
    screen.thread(issue);
    const roles = rig.model.passes.map((pass) => pass.role);
    assert.deepEqual(
      roles,
      ["worker", "worker", "reviewer"],
      `expected two attempts and a review, saw ${roles}`,
    );

    const [pull] = rig.repo.pulls;
    assert.ok(pull?.draft, "no draft pull request was opened");
    screen.pull(pull);
    assert.equal(rig.repo.file(pull.head, "src/cart.js"), fixedCart, "the pull request lacks the second fix");
  },
} satisfies Story;
