import assert from "node:assert/strict";
import { changes } from "../../rig/index.ts";
import { candidateOf, cartWithLoops, contestFiles, loopsMetric } from "../../strategies/scripts.ts";
import type { Story } from "../play.ts";

const entries = [
  { "bench.sh": "echo 0\n" },
  { "src/cart.js": cartWithLoops(0) },
  { "src/cart.js": cartWithLoops(2) },
];

export default {
  about:
    "Three candidates compete on a metric. One edits the benchmark and is disqualified; the best honest one wins.",
  worksLive: false,
  rig: {
    files: contestFiles,
    config: { requireInvestigation: false, metrics: loopsMetric },
    script: (pass) => (pass.role === "worker" ? changes(entries[candidateOf(pass) - 1]) : undefined),
  },
  async play(rig, screen) {
    const issue = rig.openIssue({
      title: "total() loops over the cart four times",
      body: "`sh bench.sh` counts the needless loops.",
    });
    await rig.ask(issue, "/stage IMPLEMENT --candidates 3 --metric loops");
    screen.thread(issue);

    const [pull] = rig.repo.pulls;
    assert.ok(pull?.draft, "no draft pull request was opened");
    screen.pull(pull);
    assert.equal(
      rig.repo.file(pull.head, "src/cart.js"),
      cartWithLoops(0),
      "the best honest candidate did not win",
    );
  },
} satisfies Story;
