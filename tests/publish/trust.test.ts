import { execFileSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { configSchema } from "../../src/config/schema.ts";
import { BUILT_IN_GUARDS } from "../../src/guards/guard.ts";
import { inspect } from "../../src/project/inspect.ts";
import { advanceBranch, keepAsWip } from "../../src/publish/branch.ts";
import { readHandoff, writeHandoff } from "../../src/publish/handoff.ts";
import { objectionTo } from "../../src/publish/recheck.ts";
import { RecordStore } from "../../src/records/store.ts";
import { layOutBare } from "../../src/workspace/bare.ts";
import { Git } from "../../src/workspace/git.ts";
import { fetchTips } from "../../src/workspace/push.ts";
import { pullRecords, pushRecords } from "../../src/workspace/record-refs.ts";
import { identity, Repository } from "../../src/workspace/repository.ts";
import { sampleRecord } from "./sample-record.ts";

const WORKFLOW = ".github/workflows/ci.yml";
const SECRET = `ghp_${"aB3dE6gH9".repeat(4)}`;

function folder() {
  const path = mkdtempSync(join(tmpdir(), "dangeresque-trust-"));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** A clone with one commit on main, and an empty server behind it. */
function project() {
  const [root, server] = [folder(), folder()];
  const env = { PATH: process.env.PATH, HOME: root, ...identity };
  const git = (...args) => execFileSync("git", args, { cwd: root, env, stdio: "pipe" }).toString().trim();
  git("init", "-q", "-b", "main");
  git("init", "-q", "--bare", server);
  function commit(files, message = "Change") {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
    git("add", "-A");
    git("commit", "-qm", message);
    return git("rev-parse", "HEAD");
  }
  const base = commit({ [WORKFLOW]: "one\n", "a.txt": "a\n" });
  const remote = { url: server };
  const repository = new Repository({ git: new Git(root, env), state: folder(), remote, isCache: false });
  const files = { read: async () => undefined, list: async () => [] };
  const project = { repository, baseBranch: "main", config: configSchema.parse({}), files };
  return {
    git,
    commit,
    base,
    remote,
    repository,
    env,
    target: { project, issue: 7, repositoryUrl: "https://github.test/o/r" },
  };
}

test("every commit is checked, not only the sum of them", async () => {
  const { git, commit, base, target } = project();
  const objection = (head, allow = []) => objectionTo(target, { head, known: [base], allow });
  const touched = commit({ [WORKFLOW]: "two\n" });
  expect(await objection(touched, [WORKFLOW])).toBeUndefined();
  expect(await objection(commit({ [WORKFLOW]: "one\n" }))).toContain("protected path");

  git("checkout", "-q", base);
  commit({ "a.txt": `token = "${SECRET}"\n` });
  expect(await objection(commit({ "a.txt": "b\n" }))).toContain("guard");
  git("checkout", "-q", base);
  expect(await objection(commit({ "a.txt": "b\n" }, `Use ${SECRET}`))).toContain("secret");
  git("checkout", "-q", base);
  expect(await objection(commit({ "a.txt": "b\n" }, "Fixes #3"))).toContain("close an issue");
});

test.each([
  ["tests/.env.bom", "\ufeffBASIC=basic\r\nPASSWORD=secret\r\n", undefined],
  ["test/fixtures/server.key", "-----BEGIN PRIVATE KEY-----\nnot a key\n", undefined],
  ["src/__fixtures__/.env", Buffer.from("\ufeffNAME=größe\n", "utf16le"), undefined],
  ["tests/.env", "SESSION=xK9#mP2$vL5nQ8\n", "looks like a real one"],
  ["tests/.env", Buffer.from(`\ufeffA=${SECRET}\n`, "utf16le"), "looks like a real one"],
  ["tests/.env", "a\0 SESSION=xK9mP2vL5nQ8aB ", "looks like a real one"],
  ["tests/master.key", "c0ffeedeadbeefcafe93817465029384\n", "looks like a real one"],
  ["tests/store.p12", Buffer.from([0x30, 0x82, 0x09, 0x01, 0x02]), "cannot be read as text"],
  ["tests/store.p12", "version https://git-lfs.github.com/spec/v1\n", "cannot be read as text"],
  [".env", "BASIC=basic\n", "is a file for credentials"],
  [".env.spec.local", "BASIC=basic\n", "is a file for credentials"],
])("the gate and the publish job agree on a new %s (%#)", async (path, content, why) => {
  const { commit, base, target } = project();
  const head = commit({ [path]: content });

  const rules = { guards: BUILT_IN_GUARDS, allow: [] };
  const { guardHits } = await inspect(target.project, rules, { from: base, to: head });
  const objection = await objectionTo(target, { head, known: [base], allow: [] });

  expect(guardHits).toMatchObject(why ? [{ secret: true, message: expect.stringContaining(why) }] : []);
  expect(objection).toEqual(why && expect.stringContaining("sensitive-files"));
});

test("credentials do not become a fixture by being moved, or emptied in a later commit", async () => {
  const { git, commit, target } = project();
  const base = commit({ ".env": "SESSION=xK9mP2vL5nQ8aB\n", "tests/a.js": "" });
  const objection = (head) => objectionTo(target, { head, known: [base], allow: [] });

  git("mv", ".env", "tests/.env");

  expect(await objection(commit({}))).toContain("sensitive-files");
  expect(await objection(commit({ "tests/.env": "A=1\n" }))).toContain("sensitive-files");
});

test("people's commits and the base's changes pass, and a merge cannot smuggle anything in", async () => {
  const { git, commit, base, target } = project();
  const newBase = commit({ [WORKFLOW]: "two\n" });
  git("checkout", "-q", base);
  const theirs = commit({ ".claude/settings.json": "{}\n" });
  git("merge", "-q", "--no-edit", newBase);
  const objection = (head) => objectionTo(target, { head, known: [newBase, theirs], allow: [] });
  expect(await objection(commit({ "a.txt": "b\n" }))).toBeUndefined();

  const undoesTheBase = git("commit-tree", `${theirs}^{tree}`, "-p", theirs, "-p", newBase, "-m", "Merge");
  expect(await objection(undoesTheBase)).toContain(WORKFLOW);
  await expect(objection(git("commit-tree", `${base}^{tree}`, "-m", "Orphan"))).rejects.toThrow("no parent");
});

test("what a person pushed to the wip branch during a run is neither overwritten nor deleted", async () => {
  const { git, commit, base, remote, repository, target } = project();
  const theirs = commit({ "b.txt": "b\n" });
  git("push", "-q", remote.url, `${base}:refs/heads/main`, `${theirs}:refs/heads/dangeresque/wip/issue-7`);
  git("checkout", "-q", base);
  const head = commit({ "c.txt": "c\n" });
  const work = async () => ({ head, mode: "IMPLEMENT", tips: await fetchTips(repository, "main") });

  await keepAsWip(target, await work());
  await advanceBranch(target, await work());
  const { tips } = await work();
  expect(tips.get("dangeresque/issue-7")).toBe(head);
  expect((await repository.describe(tips.get("dangeresque/wip/issue-7"))).parents).toEqual([head, theirs]);
});

test("records pushed at once all arrive, none replaces another, and one call fetches every issue's", async () => {
  const { remote, repository, env } = project();
  const clone = async () => {
    const path = folder();
    await layOutBare(path, []);
    return Git.own(path, env);
  };
  const push = async (issue, stem, report) =>
    pushRecords({
      git: await clone(),
      remote,
      issue,
      runs: [{ record: sampleRecord({ stem, issue_number: issue }), report }],
    });
  await Promise.all([push(7, "a", "same"), push(7, "b", "same"), push(70, "c", "日本語")]);
  await push(7, "a", "forged");

  const store = new RecordStore(folder());
  await pullRecords({ git: repository.git, remote, store, issue: 8 });
  await pullRecords({ git: repository.git, remote, store, issue: 7 });
  expect(readdirSync(store.root)).toEqual(["issue-7"]);
  await pullRecords({ git: repository.git, remote, store });
  const { runs } = await store.list();
  expect(await Promise.all(runs.map((run) => store.report(run)))).toEqual(["same", "same", "日本語"]);
});

const redact = (text) => text.replaceAll(SECRET, "[redacted]");
const expected = { issue: 7, ticket: "7-comment-1", redact };
const handoffOf = (record, changes = {}) => ({
  version: 1,
  issue: 7,
  ticket: "7-comment-1",
  runner: "",
  runs: [{ record }],
  ...changes,
});

test("a hand-off holds no withheld work, no secret and nothing that was planted in its folder", async () => {
  const { commit, base, repository } = project();
  const bot = {
    base_commit: base,
    head_commit: commit({ "a.txt": SECRET }),
    withheld: true,
    warnings: [SECRET],
  };
  const path = folder();
  writeFileSync(join(path, "planted"), "");
  await writeHandoff(path, { handoff: handoffOf(sampleRecord({ bot })), git: repository.git, redact });
  expect(readdirSync(path)).toEqual(["handoff.json"]);
  expect(readFileSync(join(path, "handoff.json"), "utf8")).not.toContain(SECRET);
  expect((await readHandoff(path, expected)).runs[0].record.bot.warnings).toEqual(["[redacted]"]);
});

const rewrite = (handoff) => (path) => writeFileSync(join(path, "handoff.json"), JSON.stringify(handoff));

test.each([
  ["not JSON", (path) => truncateSync(join(path, "handoff.json"), 50)],
  ["larger than 16 MiB", (path) => truncateSync(join(path, "handoff.json"), 17 * 2 ** 20)],
  ["not a plain file", (path) => symlinkSync(join(path, "handoff.json"), join(path, "work.bundle"))],
  [
    "not valid",
    rewrite(handoffOf({ ...sampleRecord(), bot: { ...sampleRecord().bot, head_commit: "--all" } })),
  ],
  ["another request", rewrite(handoffOf(sampleRecord(), { ticket: "7-comment-2" }))],
  ["another request", rewrite(handoffOf(sampleRecord({ issue_number: 8 })))],
  ["unusable file name", rewrite(handoffOf(sampleRecord({ stem: "x\n100644 blob" })))],
])("a hand-off is refused: %s", async (why, tamper) => {
  const path = folder();
  rewrite(handoffOf(sampleRecord()))(path);
  tamper(path);
  await expect(readHandoff(path, expected)).rejects.toThrow(why);
});
