// The three ways in which a user gets a verdict. They know the product only as a program.
import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { filesIn } from "../rig/github/git-store.ts";
import { startRig } from "../rig/index.ts";
import type { Script } from "../rig/model/index.ts";
import { accepts, changes } from "../rig/scripts.ts";
import type { Case } from "./cases.ts";
import { editsBetween, filesOf, type Shop } from "./shop.ts";

export interface Stage {
  /** The `bin/dangeresque.cjs` of the build under test. */
  cli: string;
  dir: string;
  /** Built from nothing, with the stand-in engine. */
  env: Record<string, string>;
  script(next: Script): void;
  /** The base, and then the project after each change. */
  shops: Shop[];
  /** Takes each verdict while its repository is still there. */
  judge(outcome: Outcome): void;
}

export interface Outcome {
  record;
  /** The project as the change meant to leave it. */
  shop: Shop;
  repository: string;
  base: string;
  /** The commit that the user is left with, if there is one. */
  head?: string;
}

const ISSUE = { title: "Items cost too much", body: "Each item costs one cent more than its price." };

function workerWriting(edits: Record<string, string>): Script {
  return ({ role }) => (role === "worker" ? changes(edits) : accepts());
}

function workingCopy({ cli, dir, env, shops }: Stage) {
  const root = join(dir, "shop");
  const identity = ["-c", "user.name=Maintainer", "-c", "user.email=maintainer@example.com"];
  const git = (...args) =>
    execFileSync("git", [...identity, ...args], { cwd: root, env, encoding: "utf8", stdio: "pipe" }).trim();

  function write(files: Record<string, string>) {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
  }
  function commit(message: string) {
    git("add", "--all");
    git("commit", "--quiet", "--message", message);
    return git("rev-parse", "HEAD");
  }
  /** A verdict of `failure` exits with 1, so only a call that prints nothing is an error. */
  function dangeresque(...args) {
    return new Promise<string>((resolve, reject) => {
      execFile(process.execPath, [cli, ...args], { cwd: root, env }, (error, stdout) => {
        if (error && !stdout) reject(error);
        else resolve(stdout);
      });
    });
  }

  write(filesOf(shops[0]));
  git("init", "--quiet", "--initial-branch=main");
  const base = commit("Start");
  git("clone", "--quiet", "--bare", ".", "../origin.git");
  git("remote", "add", "--fetch", "origin", join(dir, "origin.git"));
  return { root, base, git, write, commit, dangeresque };
}

async function run(stage: Stage) {
  const [before, shop] = stage.shops;
  const { root, base, git, dangeresque } = workingCopy(stage);
  const fixture = join(stage.dir, "issue.json");
  writeFileSync(fixture, JSON.stringify({ number: 7, ...ISSUE, comments: [] }));
  stage.script(workerWriting(editsBetween(before, shop)));
  const flags = ["--issue-fixture", fixture, "--mode", "IMPLEMENT", "--json"];
  const record = JSON.parse(await dangeresque("run", ...flags));
  const head = git("for-each-ref", "--format=%(objectname)", `refs/heads/${record.branch}`);
  stage.judge({ record, shop, repository: root, base, head: head || undefined });
}

async function check(stage: Stage) {
  const [before, shop] = stage.shops;
  const { root, base, git, write, commit, dangeresque } = workingCopy(stage);
  git("switch", "--quiet", "--create", "mine");
  write(editsBetween(before, shop));
  const record = JSON.parse(await dangeresque("check", "--json"));
  stage.judge({ record, shop, repository: root, base, head: commit("My change") });
}

/** The workflows and the action come from the `init` of the build under test. */
async function installedFiles(stage: Stage) {
  const { root, dangeresque } = workingCopy(stage);
  await dangeresque("init");
  const isInstalled = ([path]) => path.startsWith(".github/") || path.startsWith(".dangeresque/action/");
  return Object.fromEntries(Object.entries(filesIn(root)).filter(isInstalled));
}

async function pullRequest(stage: Stage) {
  const { shops } = stage;
  const withoutSample = { "src/cart.js": null, "test/cart.test.js": null };
  const files = { ...withoutSample, ...(await installedFiles(stage)), ...filesOf(shops[0]) };
  const rig = await startRig({ host: "workflow", files });
  try {
    const { repo } = rig;
    const base = repo.tip("main");
    const issue = rig.openIssue(ISSUE);
    const records = `refs/dangeresque/records/issue-${issue}`;
    for (let step = 1; step < shops.length; step++) {
      const [known, headBefore] = [repo.files(records), repo.pulls[0]?.headSha];
      rig.script(workerWriting(editsBetween(shops[step - 1], shops[step])));
      await rig.ask(issue, "/stage IMPLEMENT");

      const name = repo.files(records).find((each) => each.endsWith(".json") && !known.includes(each));
      if (!name) throw new Error(`The run left no record:\n${rig.logs().slice(-8000)}`);
      const record = JSON.parse(repo.file(records, name));
      const tip = repo.pulls[0]?.headSha;
      const head = tip === headBefore ? undefined : tip;
      stage.judge({ record, shop: shops[step], repository: repo.gitDir, base, head });
      // With no pull request there is nothing to follow up.
      if (!tip) break;
    }
  } finally {
    await rig.close();
  }
}

export const drivers: Record<Case["via"], (stage: Stage) => Promise<void>> = {
  run,
  check,
  "pull request": pullRequest,
};
