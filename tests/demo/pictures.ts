import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { marked } from "marked";
import { packageRoot } from "../rig/files.ts";
import { startRig } from "../rig/index.ts";
import { launchBrowser } from "../support/browser.ts";
import { demoConfig } from "./play.ts";
import emptyTest from "./stories/empty-test.ts";
import labelToMerge from "./stories/label-to-merge.ts";
import repair from "./stories/repair.ts";

const STYLE = `body { margin: 0; padding: 8px; font: 14px/1.5 system-ui, sans-serif; color: #1f2328; }
  article { padding: 0 14px 6px; border: 1px solid #d1d9e0; border-radius: 6px; overflow-wrap: break-word; }
  table { border-collapse: collapse; } td, th { padding: 4px 10px; border: 1px solid #d1d9e0; text-align: left; }
  code { padding: 1px 4px; border-radius: 4px; background: #eff1f3; font-size: 85%; }
  a { color: #0969da; text-decoration: none; } ul { margin-top: -10px; padding-left: 22px; } sub { color: #59636e; }`;

/** Plays three of the demo's stories, and draws the main one's comment and the page of all their runs. */
export async function drawPictures() {
  const folder = join(packageRoot, "docs/pictures");
  mkdirSync(folder, { recursive: true });
  const quiet = { say() {}, thread() {}, pull() {} };
  const browser = await launchBrowser();
  const rigs = [];
  try {
    for (const story of [labelToMerge, repair, emptyTest]) {
      const rig = await startRig({ ...story.rig, config: demoConfig(story), engine: "claude" });
      rigs.push(rig);
      await story.play(rig, quiet);
    }
    const [main] = rigs;
    const page = await browser.newPage({ viewport: { width: 430, height: 200 }, deviceScaleFactor: 2 });
    const comment = main.replies(1).find((body) => body.includes("Opened draft"));
    await page.setContent(
      `<style>${STYLE}</style><article>${marked.parse(comment, { breaks: true })}</article>`,
    );
    await page.screenshot({ path: join(folder, "comment.png"), fullPage: true });

    const checkout = join(main.dir, "checkout");
    const env = { PATH: process.env.PATH, HOME: main.dir };
    execFileSync("git", ["clone", "--quiet", main.repo.gitDir, checkout], { env });
    const stats = (...flags) =>
      execFileSync(join(packageRoot, "bin/dangeresque.cjs"), ["stats", ...flags], {
        cwd: checkout,
        env,
        stdio: "pipe",
      });
    for (const { repo } of rigs) {
      execFileSync("git", ["remote", "set-url", "origin", repo.gitDir], { cwd: checkout, env });
      stats("--fetch", "--html", "runs.html");
    }
    const wide = await browser.newPage({ viewport: { width: 1000, height: 1060 } });
    await wide.goto(`file://${checkout}/runs.html`);
    await wide.click("summary");
    await wide.screenshot({ path: join(folder, "page.png") });
  } finally {
    await browser.close();
    for (const rig of rigs) await rig.close();
  }
}
