import assert from "node:assert/strict";
import { startRig } from "../rig/index.ts";
import { medians, seconds } from "./measure.ts";

/** The publish step of one IMPLEMENT, on a base with a short history and with a long one. */
export async function longHistory(print) {
  for (const count of [1000, 100_000]) {
    const rig = await startRig({ config: { requireInvestigation: false, verify: { commands: [] } } });
    const { repo } = rig;
    const commits = Array.from({ length: count }, (_, n) => {
      const from = n === 0 ? `from ${repo.tip("main")}\n` : "";
      return `commit refs/heads/main\ncommitter B <b@example.com> ${1e9 + n} +0000\ndata 1\nx\n${from}M 100644 inline log.txt\ndata ${String(n).length}\n${n}\n`;
    });
    repo.bytes(["fast-import", "--quiet"], Buffer.from(commits.join("")));
    let began = 0;
    rig.actions.beforeStep((_, step) => {
      if (step.name === "Publish") began = performance.now();
    });
    const { publish } = await medians({
      async publish() {
        assert.match(await rig.ask(rig.openIssue(), "/stage IMPLEMENT"), /Opened draft pull request/);
        return performance.now() - began;
      },
    });
    print(`${count} commits: publish step ${seconds(publish)}`);
    await rig.close();
  }
}
