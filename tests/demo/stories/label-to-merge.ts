import assert from "node:assert/strict";
import { fixedCart, reportText } from "../../rig/index.ts";
import { report, write } from "../../rig/model/steps.ts";
import type { Story } from "../play.ts";

const investigation = [
  report(`<!-- SUMMARY -->
Mode: INVESTIGATE | Status: investigating
Finding: \`total()\` adds each price once and never reads \`quantity\`.
Proof: ran the script below | Not verified: callers outside this repository
Risks: none | Next: multiply by the quantity
<!-- /SUMMARY -->

## Evidence

- \`src/cart.js:3\` — "sum + item.price"

## Reproduction

\`\`\`sh
node -e 'import("./src/cart.js").then(({ total }) => process.exit(total([{ price: 450, quantity: 3 }]) === 1350 ? 0 : 1))'
\`\`\`
`),
];

const fix = [
  write("src/cart.js", fixedCart),
  report(
    reportText({
      files: ["src/cart.js"],
      proof: "npm test | Not verified: items with no quantity",
      body: "## Pull request\n\nTitle: Charge for each item's quantity",
    }),
  ),
];

export default {
  about: "From a label to a merged pull request, on a small shop whose cart test fails.",
  worksLive: true,
  rig: {
    script: ({ role, mode }) =>
      role !== "worker" ? undefined : mode === "INVESTIGATE" ? investigation : fix,
  },
  async play(rig, screen) {
    const { maria, repo } = rig;
    const issue = rig.openIssue();
    screen.thread(issue);

    screen.say("The maintainer adds the label dangeresque:investigate.");
    maria.label(issue, "dangeresque:investigate");
    await rig.settle();
    screen.thread(issue);
    assert.match(rig.replies(issue).join(), /Mode: INVESTIGATE/, "the investigation left no SUMMARY");

    screen.say("The maintainer asks for the fix.");
    const reply = await rig.ask(issue, "/stage IMPLEMENT Keep prices in whole cents.");
    screen.thread(issue);
    assert.match(reply, /Verify: 1\/1 passed/, "the sample's tests did not pass");
    assert.match(reply, /\(1 fixed\)/, "no test was seen to go from failing to passing");
    const [pull] = repo.pulls;
    assert.ok(pull?.draft, "no draft pull request was opened");
    screen.pull(pull);

    screen.say("The maintainer merges it.");
    maria.merge(pull.number);
    await rig.settle();
    screen.thread(issue);
    assert.ok(!repo.refs()[`refs/heads/${pull.head}`], "the bot left its branch behind");
  },
} satisfies Story;
