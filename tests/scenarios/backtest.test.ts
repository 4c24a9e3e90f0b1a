import { execFile } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { sumOf, testsOf, theFix, zero } from "../evidence/sum.ts";
import { changes, rigForTest } from "../rig/for-test.ts";
import { standInEngine } from "../rig/model/index.ts";
import { chromiumPath, launchBrowser } from "../support/browser.ts";
import { bin } from "../support/cli.ts";

test("backtest gives an engine the linked issue as it stood before the fix, and writes a page", async ({
  skip,
}) => {
  const rig = await rigForTest({
    files: {
      "package.json": "{}",
      "test/cart.test.js": "",
      "sum.js": sumOf("a - b"),
      "test/sum.test.js": testsOf(zero),
    },
    config: { requireInvestigation: false, verify: { commands: [{ name: "test", cmd: "node --test" }] } },
    script: ({ role }) => (role === "worker" ? changes({ "sum.js": sumOf("b + a") }) : undefined),
  });
  const { repo, maria, model } = rig;
  const issue = rig.openIssue({ title: "One and two make minus one", body: "I expected three." });
  maria.push({ files: theFix, message: `Add <b>in</b> sum\n\nFor #${issue}` });
  // GitHub and git count in seconds.
  await sleep(1100);
  maria.comment(issue, "The cause was the minus sign.");

  const env = { ...(await standInEngine({ model, dir: rig.dir })), GITHUB_TOKEN: maria.token };
  const cwd = join(rig.dir, "laptop");
  const login = `http.extraHeader=Authorization: basic ${btoa(`maria:${env.GITHUB_TOKEN}`)}`;
  await promisify(execFile)("git", ["clone", "--config", login, repo.cloneUrl, cwd], { env });
  const args = [bin, "backtest", "--last", "1", "--json", "--html", "backtest.html"];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, env });
  expect(JSON.parse(stdout).cases).toMatchObject([{ outcome: "solved", asked_from: "issue" }]);
  expect(model.passes[0].prompt).toContain("I expected three.");
  expect(model.passes[0].prompt).not.toMatch(/minus sign|Add <b>/);

  skip(!chromiumPath, "Chromium is needed to look at the page.");
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`file://${join(cwd, "backtest.html")}`);
  expect(await page.innerText("#tiles")).toMatch(/solved\s+1\s+accepted wrong\s+0/i);
  expect(await page.innerText("#runs")).toMatch(/^solved.*Add <b>in<\/b> sum/);
});
