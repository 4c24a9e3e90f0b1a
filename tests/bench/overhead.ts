import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { packageRoot } from "../rig/files.ts";
import { against, manyFiles, median, medians, SAMPLES, seconds, timed } from "./measure.ts";
import { workbench } from "./workbench.ts";

/** Node's start-up, and the least that git must do for a run, in a worktree that is reused. */
function bareGit(bench: ReturnType<typeof workbench>) {
  const worktree = join(bench.dir, "bare-worktree");
  bench.git(bench.root, "worktree", "add", "--quiet", "--detach", worktree);
  const git = (...args) => bench.git(worktree, ...args);
  return () =>
    timed(() => {
      execFileSync(process.execPath, ["-e", ""], { env: bench.env });
      git("fetch", "--quiet", "origin", "main");
      git("checkout", "--quiet", "--force", "--detach", "origin/main");
      git("clean", "-ffdxq");
      bench.put(join(worktree, "change.txt"), String(performance.now()));
      git("add", "--all");
      git("commit", "--quiet", "--message", "Change");
      git("fetch", "--quiet", "origin", "main");
      git("rebase", "--quiet", "origin/main");
      git("diff", "origin/main", "HEAD");
    });
}

export async function overhead(print) {
  const bench = workbench({ files: manyFiles(50_000) });
  const { baseline, run } = await medians(
    { baseline: bareGit(bench), run: async () => bench.implement().ms },
    9,
  );
  print(
    `50,000 files: run ${seconds(run)}, baseline ${seconds(baseline)}, ${against(run / baseline, { most: 2 })}`,
  );
  bench.close();
}

export async function panel(print) {
  const bench = workbench({ engine: { worker: "seq 60 > change.txt", reviewer: "sleep 2" } });
  const ratios = Array.from({ length: SAMPLES }, () => {
    const { record } = bench.implement();
    const members = record.bot.usage.filter(({ role }) => role !== "worker").map((pass) => pass.duration_ms);
    assert.equal(members.length, 4);
    return record.review.duration_ms / Math.max(...members);
  });
  print(`four reviewers of 2 s each, against the slowest: ${against(median(ratios), { most: 1.2 })}`);
  bench.close();
}

/** Installs this project's own dependencies from npm's local cache, so the network plays no part. */
export async function setupCache(print) {
  const files = Object.fromEntries(
    ["package.json", "package-lock.json"].map((name) => [
      name,
      readFileSync(join(packageRoot, name), "utf8"),
    ]),
  );
  const npmSetting = (key) =>
    execFileSync("npm", ["config", "get", key], { encoding: "utf8", cwd: homedir() }).trim();
  const env = { npm_config_cache: npmSetting("cache"), npm_config_registry: npmSetting("registry") };
  const install = { name: "install", cmd: "npm ci --offline --ignore-scripts --no-audit --no-fund" };
  const cache = { key: ["package-lock.json"], paths: ["node_modules"] };
  const [plain, cached] = [install, { ...install, cache }].map((command) =>
    workbench({ files, env, config: { setup: [command] } }),
  );
  const times = await medians({
    plain: async () => plain.implement().ms,
    cached: async () => cached.implement().ms,
  });
  print(`a whole run with npm ci: ${seconds(times.plain)}; with its cache: ${seconds(times.cached)}`);
  for (const bench of [plain, cached]) bench.close();
}

/** What confinement adds to each verify command, sandbox and proxy included. */
export async function isolation(print) {
  const commands = Array.from({ length: 20 }, (_, index) => ({ name: `c${index}`, cmd: "true" }));
  const [plain, confined] = [false, true].map((enabled) =>
    workbench({ config: { isolation: { enabled }, verify: { commands } } }),
  );
  const times = await medians({
    plain: async () => plain.implement().ms,
    confined: async () => confined.implement().ms,
  });
  const added = (times.confined - times.plain) / commands.length;
  print(
    `a run with 20 commands: ${seconds(times.plain)}, confined ${seconds(times.confined)}: ${seconds(added)} a command (target at most 0.30 s)`,
  );
  for (const bench of [plain, confined]) bench.close();
}
