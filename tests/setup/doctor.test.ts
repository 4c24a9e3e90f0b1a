import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { HASH_FILE, sourceHash, staleBuildWarning } from "../../src/setup/build-freshness.ts";
import { oldRecord } from "../records/samples.ts";
import { startGitHub } from "../sandbox/github/index.ts";
import { engineEnvironment, startModel } from "../sandbox/model/index.ts";
import { checkoutWith, folderWith } from "./project.ts";

async function examine(project, ...options) {
  const { code, stdout, stderr } = await project.dangeresque("doctor", "--json", ...options);
  expect(stderr).toBe("");
  const { checks } = JSON.parse(stdout);
  const unwell = checks.filter(({ status }) => status !== "pass");
  for (const check of unwell) expect(check.remedy, check.name).toBeTruthy();
  const said = Object.fromEntries(checks.map(({ name, detail }) => [name, detail]));
  return { code, said, unwell: Object.fromEntries(unwell.map(({ name, status }) => [name, status])) };
}

async function onGitHub(options) {
  const github = await startGitHub();
  const model = await startModel();
  onTestFinished(() => Promise.all([github.close(), model.close()]));
  const repo = github.createRepo({ people: { maria: "admin", sam: "write" }, ...options });
  const project = await checkoutWith();
  project.git("remote", "add", "origin", repo.cloneUrl);
  Object.assign(project.env, await engineEnvironment({ model, dir: folderWith().root }));
  project.env.GITHUB_TOKEN = repo.as("maria").token;
  return { repo, project, model };
}

test("doctor leads a maintainer from nothing to a repository that is ready", async () => {
  const { repo, project, model } = await onGitHub({ settings: { actionsMayOpenPulls: false } });
  expect(await examine(project)).toMatchObject({
    code: 1,
    unwell: { project: "fail", workflow: "fail", "pull requests": "fail" },
    said: { runner: expect.stringContaining("no runner labelled self-hosted") },
  });

  project.write(".dangeresque/config.json", { modes: { DOCS: {} } });
  expect((await project.dangeresque("init")).stdout).toContain("Labels created");
  expect((await project.dangeresque("init")).stdout).toContain("The labels exist.");
  expect(repo.labels.map(({ name }) => name)).toEqual(
    expect.arrayContaining(
      ["investigate", "implement", "verify", "docs"].map((mode) => `dangeresque:${mode}`),
    ),
  );
  project.git("add", "-A");
  const paths = project.git("ls-files").trim().split("\n");
  repo.writeCommit({
    ref: "refs/heads/main",
    author: "maria",
    message: "Set up dangeresque",
    files: Object.fromEntries(paths.map((path) => [path, project.read(path)])),
  });
  repo.settings.actionsMayOpenPulls = true;
  repo.variables.DANGERESQUE_RUNNER = '["self-hosted", "GPU"]';
  const gpu = { name: "gpu-box", labels: ["self-hosted", "gpu"], online: false };
  repo.runners.push({ name: "laptop", labels: ["self-hosted"], online: true }, gpu);
  expect(await examine(project)).toMatchObject({ code: 1, said: { runner: "Offline: gpu-box." } });

  gpu.online = true;
  const { code, unwell } = await examine(project, "--strict");
  expect({ code, unwell }).toEqual({ code: 0, unwell: {} });
  expect(model.passes).toEqual([]);

  project.env.GITHUB_TOKEN = repo.as("sam").token;
  project.write(".dangeresque/action/dist/action.mjs", "// an older release");
  project.write(".dangeresque/config.json", { efort: "low" });
  project.write(".dangeresque/runs/issue-7/old.json", oldRecord());
  expect(await examine(project)).toMatchObject({
    code: 0,
    unwell: { schema: "warn", project: "warn", config: "warn", runner: "warn", "pull requests": "warn" },
  });
  expect((await examine(project, "--strict")).code).toBe(1);

  project.env.GITHUB_TOKEN = "expired";
  expect(await examine(project)).toMatchObject({ code: 1, said: { token: "GitHub refused the token." } });
});

test("doctor names a missing engine and a wrong config, with remedies", async () => {
  const project = await checkoutWith();
  const { code, stdout } = await project.dangeresque("doctor");
  expect(code).toBe(1);
  expect(stdout).toMatch(/^FAIL {2}engine +Claude Code is not installed.*\n +→ Install it/m);
  expect(stdout).toMatch(/^WARN {2}token +This repository has no remote/m);

  project.write(".dangeresque/config.json", { maxRounds: "many" });
  expect((await project.dangeresque("doctor")).stdout).toMatch(
    /^FAIL {2}config .*"maxRounds".*\n +→ For example/m,
  );
});

test("doctor exits with 2 when it cannot finish", async () => {
  const project = await checkoutWith();
  mkdirSync(join(project.root, ".dangeresque"));
  symlinkSync("runs", join(project.root, ".dangeresque/runs"));
  expect(await project.dangeresque("doctor")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("could not finish"),
  });
});

test("a build is stale once its source has changed, and an installed one never is", async () => {
  const { root, write } = folderWith({ "src/main.ts": "one", "src/prompts/worker.md": "two" });
  write(HASH_FILE, sourceHash(root));
  write("src/.main.ts.swp", "an editor's file");
  expect(await staleBuildWarning(root)).toBeUndefined();
  write("src/prompts/worker.md", "three");
  expect(await staleBuildWarning(root)).toContain("npm run build");
  expect(await staleBuildWarning(folderWith({ "lib/cli.mjs": "" }).root)).toBeUndefined();
});
