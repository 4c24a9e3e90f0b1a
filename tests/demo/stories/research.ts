import assert from "node:assert/strict";
import { moneyIssue, moneyPages, moneyResearch } from "../../support/money-research.ts";
import { servePages } from "../../support/pages.ts";
import type { Story } from "../play.ts";

export default {
  about:
    "Research with checked quotes: its verdict is remembered, and its recommendation becomes a sub-issue. The cited pages are made up and served on loopback.",
  worksLive: false,
  async play(sandbox, screen) {
    const site = await servePages(moneyPages);
    try {
      const config = JSON.parse(sandbox.repo.file("main", ".dangeresque/config.json") ?? "{}");
      const allowed = JSON.stringify({ ...config, evidence: { allowHosts: [site.host] } });
      sandbox.maria.push({ files: { ".dangeresque/config.json": allowed } });
      sandbox.script(moneyResearch(site.url));
      const issue = sandbox.openIssue(moneyIssue);
      screen.thread(issue);

      screen.say("Two researchers work apart. One invents a quote and is sent back; both cite one page.");
      assert.match(await sandbox.ask(issue, "/stage RESEARCH"), /Evidence: 5\/5 verified/);
      assert.match(await sandbox.ask(issue, "/dangeresque results"), /confidence: medium, 2 sources/);
      screen.thread(issue);

      screen.say("The maintainer previews the recommendation, then files it.");
      await sandbox.ask(issue, "/dangeresque issues");
      assert.equal(sandbox.repo.issues.length, 1, "the preview created an issue");
      await sandbox.ask(issue, "/dangeresque issues create");
      screen.thread(issue);
      const child = sandbox.repo.issues.find(({ parent }) => parent === issue);
      assert.ok(child, "no sub-issue was filed");

      screen.say("A worker on the new issue starts from what the research found.");
      await sandbox.ask(child.number, "/stage INVESTIGATE");
      const recalled = /## Remembered from other issues.*\n\n```text\n([^`]*)\n```/.exec(
        sandbox.model.passes.at(-1)?.prompt ?? "",
      );
      assert.ok(recalled?.[1], "the worker was given no earlier finding");
      screen.box(`From the assignment for #${child.number}: ${child.title}`, recalled[1]);
    } finally {
      site.close();
    }
  },
} satisfies Story;
