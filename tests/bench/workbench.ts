import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { packageRoot } from "../rig/files.ts";
import { reportText } from "../rig/scripts.ts";

const accept = { verdict: "accept", summary: "Fine.", findings: [] };

/** A `claude` that costs nothing: a shell script that does `worker` or `reviewer` and prints the last event. */
export const instantEngine = ({ worker = "date +%s%N > change.txt", reviewer = ":" }) => `#!/bin/sh
cat > /dev/null
if [ "$DANGERESQUE_ROLE" = worker ]; then
  ${worker}
  cp "$HOME/report.md" "$DANGERESQUE_REPORT"
else
  ${reviewer}
fi
echo '${JSON.stringify({ type: "result", subtype: "success", result: "Done.", structured_output: accept })}'
`;

function installInstantEngine({ bin, home, engine = {}, declared = ["change.txt"] }) {
  mkdirSync(bin, { recursive: true });
  writeFileSync(join(bin, "claude"), instantEngine(engine), { mode: 0o755 });
  writeFileSync(join(home, "report.md"), reportText({ files: declared }));
}

const notePeak = `process.on("exit", () => require("fs").writeFileSync(process.env.HOME + "/peak", String(process.resourceUsage().maxRSS)));`;

/** A checkout with a remote, the built CLI and the instant engine, in an environment built from nothing. */
export function workbench({
  files = {},
  config = {},
  engine = {},
  declared = ["change.txt"],
  issue = {},
  env: more = {},
}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "dangeresque-bench-")));
  const root = join(dir, "checkout");
  const put = (path, text, options = {}) => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, options);
  };
  const env = { PATH: `${dir}/bin:${dirname(process.execPath)}:/usr/bin:/bin`, HOME: dir, ...more };
  const git = (cwd, ...args) =>
    execFileSync(
      "git",
      ["-c", "user.name=Bench", "-c", "user.email=bench@example.com", "-c", "gc.auto=0", ...args],
      { cwd, env, maxBuffer: 2 ** 28 },
    );

  installInstantEngine({ bin: join(dir, "bin"), home: dir, engine, declared });
  put(join(dir, "peak.cjs"), notePeak);
  put(
    join(dir, "issue.json"),
    JSON.stringify({ number: 1, title: "Bench", body: "Change it.", comments: [], ...issue }),
  );
  const settings = JSON.stringify({ requireInvestigation: false, notifications: false, ...config });
  const all = {
    ".dangeresque/config.json": settings,
    ".gitignore": ".dangeresque/runs/\nnode_modules\n",
    ...files,
  };
  const stream = Object.entries(all).map(
    ([path, text]) => `M 100644 inline ${path}\ndata ${Buffer.byteLength(text)}\n${text}\n`,
  );
  git(dir, "init", "--quiet", "--bare", "--initial-branch=main", "origin.git");
  const input = `commit refs/heads/main\ncommitter Bench <bench@example.com> now\ndata 5\nStart\n${stream.join("")}`;
  execFileSync("git", ["fast-import", "--quiet", "--date-format=now"], {
    cwd: join(dir, "origin.git"),
    env,
    input,
  });
  git(dir, "clone", "--quiet", "origin.git", root);

  function cli(...args) {
    const start = performance.now();
    const command = ["--require", join(dir, "peak.cjs"), join(packageRoot, "bin/dangeresque.cjs"), ...args];
    const { status, stdout, stderr } = spawnSync(process.execPath, command, {
      cwd: root,
      env,
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    const ms = performance.now() - start;
    assert.equal(status, 0, stderr + stdout.slice(-2000));
    return { ms, stdout, megabytes: Number(readFileSync(join(dir, "peak"), "utf8")) / 1024 };
  }

  /** One IMPLEMENT run that has to succeed. Discarding it afterwards is not timed. */
  function implement() {
    const run = cli("run", "--issue-fixture", join(dir, "issue.json"), "--mode", "IMPLEMENT", "--json");
    const record = JSON.parse(run.stdout);
    assert.equal(record.result, "success", JSON.stringify(record.bot.error));
    cli("discard", record.worktree_name);
    return { ...run, record };
  }

  return {
    dir,
    root,
    env,
    git,
    put,
    cli,
    implement,
    close: () => rmSync(dir, { recursive: true, force: true }),
  };
}
