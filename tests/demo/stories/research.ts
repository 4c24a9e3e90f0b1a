import assert from "node:assert/strict";
import { moneyIssue, moneyPages, moneyResearch } from "../../support/money-research.ts";
import { servePages } from "../../support/pages.ts";
import type { Story } from "../play.ts";

export default {
  about:
    "Research with checked quotes: its verdict is remembered, and its recommendation becomes a sub-issue. The cited pages are made up and served on loopback.",
  worksLive: false,
  async play(rig, screen) {
    const site = await servePages(moneyPages);
    try {
      const config = JSON.parse(rig.repo.file("main", ".dangeresque/config.json") ?? "{}");
      const allowed = JSON.stringify({ ...config, evidence: { allowHosts: [site.host] } });
      rig.maria.push({ files: { ".dangeresque/config.json": allowed } });
      rig.script(moneyResearch(site.url));
      const issue = rig.openIssue(moneyIssue);
      screen.thread(issue);

      screen.say("Two researchers work apart. One invents a quote and is sent back; both cite one page.");
      assert.match(await rig.ask(issue, "/stage RESEARCH"), /Evidence: 5\/5 verified/);
      assert.match(await rig.ask(issue, "/dangeresque results"), /confidence: medium, 2 sources/);
      screen.thread(issue);

      screen.say("The maintainer previews the recommendation, then files it.");
      await rig.ask(issue, "/dangeresque issues");
      assert.equal(rig.repo.issues.length, 1, "the preview created an issue");
      await rig.ask(issue, "/dangeresque issues create");
      screen.thread(issue);
      const child = rig.repo.issues.find(({ parent }) => parent === issue);
      assert.ok(child, "no sub-issue was filed");

      screen.say("A worker on the new issue starts from what the research found.");
      await rig.ask(child.number, "/stage INVESTIGATE");
      const recalled = /## Remembered from other issues.*\n\n```text\n([^`]*)\n```/.exec(
        rig.model.passes.at(-1)?.prompt ?? "",
      );
      assert.ok(recalled?.[1], "the worker was given no earlier finding");
      screen.box(`From the assignment for #${child.number}: ${child.title}`, recalled[1]);
    } finally {
      site.close();
    }
  },
} satisfies Story;
