// Naive on purpose: a fresh clone for each tree, no cache, no selection, and nothing of the product's.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";

interface Question {
  repository: string;
  base: string;
  head: string;
  sourceFiles: string[];
  /** Set-up and builds. */
  before: string[];
  wholeSuite: string;
  /** Linters. */
  after: string[];
  dir: string;
  env: Record<string, string>;
}

/** `not ok 2 - adds`, or Mocha's `ok 1 adds` */
const TAP_RESULT = /^ *(ok|not ok) \d+ (?:- )?(.+)$/gm;

export function secondOpinion(question: Question) {
  return {
    onHead: tryClone(question, { source: question.head }),
    withoutSource: tryClone(question, { source: question.base }),
  };
}

export type Opinion = ReturnType<typeof secondOpinion>;

function tryClone(question: Question, { source }: { source: string }) {
  const { repository, head, sourceFiles, before, wholeSuite, after, dir, env } = question;
  const cwd = mkdtempSync(join(dir, "clone-"));
  const git = (...args) => execFileSync("git", args, { cwd, env, stdio: "pipe" });
  const shell = (command) => spawnSync("sh", ["-c", command], { cwd, env, encoding: "utf8" });

  git("clone", "--quiet", "--no-checkout", repository, ".");
  git("checkout", "--quiet", "--detach", head);
  git("checkout", source, "--", ...sourceFiles);
  const prepared = before.map(shell);
  const suite = shell(wholeSuite);
  const linted = after.map(shell);

  const results = [...suite.stdout.matchAll(TAP_RESULT)];
  if (results.length === 0) throw new Error(`"${wholeSuite}" ran no test:\n${suite.stdout}${suite.stderr}`);
  const titled = (outcome) => results.filter((match) => match[1] === outcome).map((match) => match[2]);
  return {
    isGreen: [...prepared, suite, ...linted].every(({ status }) => status === 0),
    passed: titled("ok"),
    failed: titled("not ok"),
  };
}
