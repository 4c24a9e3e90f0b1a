import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commitMessage } from "../../src/workspace/commit-message.ts";
import {
  changes,
  fixedCart,
  investigates,
  projectForTest,
  quickCheck,
  report,
  reportText,
  shell,
  write,
} from "../support/cli.ts";

const asWorker =
  (steps) =>
  ({ role }) =>
    role === "worker" ? steps : undefined;
const fix = changes({ "src/cart.js": fixedCart });
const commands = (...cmds) => ({
  verify: { commands: cmds.map((cmd, index) => ({ name: `check-${index}`, cmd })) },
});

test("what verify generates or rewrites is neither committed nor tested", async () => {
  const project = await projectForTest({
    config: commands(
      "echo built > out.txt && echo '// formatted' >> src/cart.js",
      "test -f out.txt && ! grep -q formatted src/cart.js",
    ),
  });
  const { record } = await project.implement();

  expect(record.result).toBe("success");
  expect(project.changed(record)).toEqual(["src/cart.js"]);
  expect(project.git("show", `${record.branch}:src/cart.js`)).toBe(fixedCart.trim());
  expect(record.bot.warnings.join()).toContain("rewrote `src/cart.js`");
});

test("verify does not see an ignored file, and git's index cannot hide an edit", async () => {
  const project = await projectForTest({
    config: { maxRounds: 1, ...commands("test ! -e local.js") },
    files: { ".gitignore": "local.js\n.dangeresque/runs/\n" },
    script: asWorker([
      write("local.js", "cheat"),
      shell("git update-index --assume-unchanged package.json && echo >> package.json"),
      ...fix,
    ]),
  });
  const { record } = await project.implement();

  expect(record.verification[0].exit_code).toBe(0);
  expect(record.scope_report.outside).toEqual(["package.json"]);
});

test("renames, deletions, binaries, links, modes and odd names are measured and committed as they are", async () => {
  const names = [
    "test/cart.test.js",
    "test/añadir [id].test.js",
    "old.txt",
    "logo.png",
    "run.sh",
    "link",
    ".hidden",
  ];
  const project = await projectForTest({
    branch: "größe",
    files: { "old.txt": "old\n", "run.sh": "true\n" },
    script: asWorker([
      shell(
        "mv test/cart.test.js 'test/añadir [id].test.js'; rm old.txt; printf '\\0\\1' > logo.png; chmod +x run.sh; ln -s run.sh link; echo x > .hidden",
      ),
      write("src/cart.js", fixedCart),
      report(reportText({ files: [...names, "src/cart.js"] })),
    ]),
  });
  const { record } = await project.implement();

  expect(record.result).toBe("success");
  expect(record.scope_report.in_scope.toSorted()).toEqual([...names, "src/cart.js"].toSorted());
  expect(record.bot.files).toEqual(
    expect.arrayContaining([
      {
        path: "test/añadir [id].test.js",
        from: "test/cart.test.js",
        status: "renamed",
        added: 0,
        deleted: 0,
        binary: false,
      },
      { path: "old.txt", status: "deleted", added: 0, deleted: 1, binary: false },
      { path: "logo.png", status: "added", added: 0, deleted: 0, binary: true },
    ]),
  );
  expect(project.git("ls-tree", "--format=%(objectmode) %(path)", record.branch, "link", "run.sh")).toBe(
    "120000 link\n100755 run.sh",
  );
});

test("a secret in a worker's earlier commit is in no commit that is kept, and failing hooks stop nothing", async () => {
  const key = `${"ghp_"}${"Zy9Xw8Vu7T".repeat(4).slice(0, 36)}`;
  const commit = (message) => shell(`git add -A && git commit --no-verify -qm '${message}'`);
  const project = await projectForTest({
    script: asWorker([
      write("key.txt", key),
      commit("Charge for quantity, fixes #9, thanks @someone"),
      shell("rm key.txt"),
      ...fix,
    ]),
  });
  mkdirSync(join(project.root, ".git/hooks"), { recursive: true });
  for (const hook of ["pre-commit", "post-checkout"]) {
    writeFileSync(join(project.root, ".git/hooks", hook), "#!/bin/sh\nexit 1\n");
    chmodSync(join(project.root, ".git/hooks", hook), 0o755);
  }
  const { record } = await project.implement();

  expect(record.result).toBe("success");
  expect(project.git("log", "-p", record.branch)).not.toContain(key);
  expect(project.git("log", "-1", "--format=%B", record.branch)).toBe(
    "Charge for quantity, see #9, thanks @ someone\n\nRefs #7",
  );
});

test.each([
  ["Closes: o/r#12", "see: o/r#12"],
  ["Resolved https://example.com/o/r/issues/3", "see https://example.com/o/r/issues/3"],
  ["Tidy [skip ci]\n\nCo-authored-by: A <a@example.com>", "Tidy (skip ci)"],
  ["Fix the total for a@example.com", "Fix the total for a@example.com"],
  ["\x1b[32mPasted from a terminal\x1b[0m", "Pasted from a terminal"],
])("the commit message %j becomes %j", (text, inert) => {
  expect(commitMessage({ texts: [text], issue: 7 })).toBe(`${inert}\n\nRefs #7`);
});

test("edits in a read-only mode are dropped and reported", async () => {
  const project = await projectForTest({
    script: () => [write("src/cart.js", fixedCart), write("new.txt", "x"), ...investigates("VERIFY")],
  });
  const { record } = await project.run("--mode", "VERIFY");

  expect(record.bot).toMatchObject({
    head_commit: null,
    dropped_edits: ["new.txt", "src/cart.js"],
    fails_on_base: { test: true },
  });
  expect(record.failure_categories).toEqual(["verification_failed"]);
  expect(project.roles()).toEqual(["worker"]);
});

test("a report that is a link is no report", async () => {
  const project = await projectForTest({ config: { maxRounds: 1 } });
  writeFileSync(join(project.dir, "private.md"), reportText({ proof: "private words" }));
  project.script(() => [shell(`ln -s ${project.dir}/private.md "$DANGERESQUE_REPORT"`)]);
  const { record, report: text } = await project.run();

  expect(record.failure_categories).toEqual(["no_run_artifact"]);
  expect(text).not.toContain("private words");
});

test("what a worker writes into rules, prompts and config reaches no later pass", async () => {
  const planted = {
    "CLAUDE.md": "PLANTED",
    ".dangeresque/review-prompt.local.md": "PLANTED",
    ".dangeresque/config.json": '{"verify": {"enabled": false}}',
  };
  const project = await projectForTest({
    files: { "CLAUDE.md": "Use whole cents.", ".dangeresque/worker-prompt.local.md": "Mind the VAT." },
    issue: {
      body: `Fix it.<!-- hidden words -->\n\n\`\`\`dangeresque-scope\nallow:\n${Object.keys(planted)
        .map((path) => `  - ${path}\n`)
        .join("")}\`\`\``,
    },
    script: asWorker(changes({ ...planted, "src/cart.js": fixedCart })),
  });
  project.env.GITHUB_TOKEN = "token-of-the-person";
  const { record } = await project.implement();

  const [worker, reviewer] = project.model.passes;
  expect(record.verification).toHaveLength(1);
  expect(worker.instructions).toMatch(/Mind the VAT[\s\S]*Use whole cents/);
  expect(worker.prompt).not.toContain("hidden words");
  expect(worker.process.env).toMatchObject({
    DANGERESQUE_ROLE: "worker",
    DANGERESQUE_MODE: "IMPLEMENT",
    DANGERESQUE_REPORT: worker.reportPath,
  });
  expect(JSON.stringify(worker.process.env)).not.toContain("token-of-the-person");
  expect(reviewer.instructions).toContain("Use whole cents.");
  expect(reviewer.instructions).not.toContain("PLANTED");
});

test.each([
  ["bites", "grep -q quantity src/cart.js", "fails_on_base"],
  ["does not bite", "true", "passes_on_base"],
])("a new test that %s is tried on the base", async (_, check, outcome) => {
  const project = await projectForTest({
    config: {
      verify: { commands: [{ name: "test", cmd: "test ! -e test/new.sh || sh test/new.sh", proves: true }] },
    },
    script: asWorker(changes({ "src/cart.js": fixedCart, "test/new.sh": check })),
  });
  const { record } = await project.implement();

  expect(record.bot.proofs).toEqual([{ name: "test", outcome }]);
  expect(record.bot.summary_block).toMatch(outcome === "fails_on_base" ? /fails .*base/ : /passes .*base/);
  expect(project.changed(record)).toEqual(["src/cart.js", "test/new.sh"]);
});

test("a reused worktree holds nothing of the run before", async () => {
  const litter = [
    "echo x > ignored.log; mkdir -p nested && git init -q nested; echo x > stray.txt; rm package.json",
    'git update-index --skip-worktree src/cart.js; echo litter >> src/cart.js; echo x > "$(git rev-parse --git-dir)/MERGE_MSG"',
  ];
  const project = await projectForTest({
    files: { ".gitignore": "*.log\n.dangeresque/runs/\n" },
    script: () => [...litter.map(shell), ...investigates()],
  });
  await project.run();
  const look =
    'git status --porcelain --ignored; git ls-files -v | grep -v ^H; find .dangeresque/runs -name "*.md"; ls "$(git rev-parse --git-dir)"; grep -c litter src/cart.js';
  project.script(() => [shell(look), ...investigates()]);
  await project.run();

  const [first, second] = project.model.passes;
  expect(second.cwd).toBe(first.cwd);
  expect(second.toolResults[0].trim().split("\n")).toEqual([
    "!! .dangeresque/runs/",
    "HEAD",
    "commondir",
    "gitdir",
    "index",
    "0",
  ]);
});

test("cached setup is skipped until its key changes, and a worker's edits to it reach neither verify nor a later run", async () => {
  const install = {
    name: "install",
    cmd: 'mkdir deps && echo clean > deps/lib && echo ran >> "$HOME/installs"',
    cache: { key: ["*.lock"], paths: ["deps"] },
  };
  const project = await projectForTest({
    config: {
      setup: [install],
      sharedDirs: ["models"],
      verify: {
        commands: [quickCheck, { name: "deps", cmd: "grep -qx clean deps/lib && test -f models/big" }],
      },
    },
    files: { "deps.lock": "1", ".gitignore": "models\n.dangeresque/runs/\n" },
    script: asWorker([shell("cat deps/lib; echo dirty > deps/lib"), ...fix]),
  });
  mkdirSync(join(project.root, "models"));
  writeFileSync(join(project.root, "models/big"), "weights");
  const installs = () => readFileSync(join(project.env.HOME, "installs"), "utf8").split("\n").length - 1;

  const runs = [await project.implement("--no-review"), await project.implement("--no-review")];
  expect(runs.map(({ record }) => [record.result, project.changed(record)])).toEqual(
    Array(2).fill(["success", ["src/cart.js"]]),
  );
  expect(project.model.passes.map(({ toolResults }) => toolResults[0].trim())).toEqual(["clean", "clean"]);
  expect(installs()).toBe(1);
  project.commit({ "deps.lock": "2" });
  await project.implement("--no-review");
  expect(installs()).toBe(2);
  expect(existsSync(join(project.root, "models/big"))).toBe(true);
});

test("submodules are checked out, and stay as they are", async () => {
  const project = await projectForTest({ config: commands("test -f vendor/shop/package.json") });
  Object.assign(project.env, {
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: "protocol.file.allow",
    GIT_CONFIG_VALUE_0: "always",
  });
  project.git("clone", "--quiet", "--bare", ".", "../library.git");
  project.git("submodule", "--quiet", "add", "../library.git", "vendor/shop");
  project.commit({});

  for (const { record } of [await project.implement(), await project.implement()]) {
    expect(record.result).toBe("success");
    expect(project.changed(record)).toEqual(["src/cart.js"]);
  }
});
