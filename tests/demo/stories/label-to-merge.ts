import assert from "node:assert/strict";
import type { Story } from "../play.ts";

export default {
  about: "From a label to a merged pull request, on a small shop whose cart test fails.",
  worksLive: true,
  async play(sandbox, screen) {
    const { maria, repo } = sandbox;
    const issue = sandbox.openIssue();
    screen.thread(issue);

    screen.say("The maintainer adds the label dangeresque:investigate.");
    maria.label(issue, "dangeresque:investigate");
    await sandbox.settle();
    screen.thread(issue);
    assert.match(sandbox.replies(issue).join(), /Mode: INVESTIGATE/, "the investigation left no SUMMARY");

    screen.say("The maintainer asks for the fix.");
    const reply = await sandbox.ask(issue, "/stage IMPLEMENT Keep prices in whole cents.");
    screen.thread(issue);
    assert.match(reply, /Verify: 1\/1 passed/, "the sample's tests did not pass");
    assert.match(reply, /\(1 fixed\)/, "no test was seen to go from failing to passing");
    const [pull] = repo.pulls;
    assert.ok(pull?.draft, "no draft pull request was opened");
    screen.pull(pull);

    screen.say("The maintainer merges it.");
    maria.merge(pull.number);
    await sandbox.settle();
    screen.thread(issue);
    assert.ok(!repo.refs()[`refs/heads/${pull.head}`], "the bot left its branch behind");
  },
} satisfies Story;
