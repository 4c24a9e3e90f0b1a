import { posix } from "node:path";
import * as z from "zod";
import type { ProjectFiles } from "../config/project-files.ts";
import { jsonObject } from "../text/lines.ts";
import { wordsOf } from "../text/shell.ts";
import { shellWord } from "../text/shell-word.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import { stepsOf, writtenOut } from "./script-steps.ts";

/** A test runner that can be told to print results test by test, or to run only some files. */
interface Runner {
  starts: RegExp;
  /** What `init` adds to the command, and how the results are then read. `report` is a path that git ignores. */
  reporting(report: string): { flags?: string; results: string };
  /** The test files that it can be given. */
  takes?: RegExp;
  /** Its arguments for those files. Unset: the paths. */
  only?(files: string[]): string[];
}

const SCRIPT = /\.[cm]?[jt]sx?$/;
const NAMED_SCRIPT = /(?:[._-](?:test|spec)|(?:^|\/)(?:test|__tests__\/[^/]+))\.[cm]?[jt]sx?$/;
const program = (name: string) => new RegExp(`(?:^|[\\s/])(?:${name})(?=\\s|$)`);

const runners: Runner[] = [
  {
    starts: program("(?:node|tsx)(?: \\S+)*? --test"),
    reporting: () => ({ results: "node" }),
    takes: SCRIPT,
  },
  {
    starts: program("vitest(?: run)?"),
    reporting: (report) => ({
      flags: `--reporter=default --reporter=junit --outputFile.junit=${report}`,
      results: report,
    }),
    takes: NAMED_SCRIPT,
  },
  {
    starts: program("jest(?:\\.js)?|(?:react-scripts|craco) test"),
    reporting: () => ({ flags: "--json", results: "jest" }),
    takes: NAMED_SCRIPT,
  },
  {
    starts: program("_?mocha"),
    reporting: () => ({ flags: "--reporter tap", results: "tap" }),
    takes: SCRIPT,
  },
  { starts: program("tape"), reporting: () => ({ results: "tap" }), takes: SCRIPT },
  // AVA names a test differently when it is given only one file.
  { starts: program("ava"), reporting: () => ({ flags: "--tap", results: "tap" }) },
  {
    starts: program("(?<!--with )pytest"),
    reporting: (report) => ({
      flags: `--continue-on-collection-errors --junitxml=${report}`,
      results: report,
    }),
    takes: /(?:^|\/)(?:test_[^/]*|[^/]*_test)\.py$/,
  },
  {
    starts: program("-m unittest(?! discover)"),
    reporting: () => ({ flags: "-v", results: "unittest" }),
    takes: /(?:^|\/)test[^/]*\.py$/,
  },
  { starts: program("-m unittest discover"), reporting: () => ({ flags: "-v", results: "unittest" }) },
  {
    starts: program("go test"),
    reporting: () => ({ flags: "-json", results: "go" }),
    takes: /_test\.go$/,
    only: (files) => [...new Set(files.map((path) => `./${posix.dirname(path)}`))],
  },
  { starts: program("cargo test"), reporting: () => ({ flags: "--no-fail-fast", results: "cargo" }) },
  {
    starts: program("mvnw?"),
    reporting: () => ({ flags: "--fail-at-end", results: "**/target/*-reports/TEST-*.xml" }),
    takes: /Tests?\.(?:java|kt)$/,
    only: (files) => [
      `-Dtest=${files.map((path) => posix.parse(path).name)}`,
      "-Dsurefire.failIfNoSpecifiedTests=false",
    ],
  },
  {
    starts: program("gradlew?"),
    reporting: () => ({ flags: "--continue", results: "**/build/test-results/**/TEST-*.xml" }),
  },
];

/** Steps that only look at the code. Tests do not depend on them. */
export const ONLY_CHECKS =
  /lint|\b(?:prettier|biome|xo|standard|ruff|flake8|mypy|fmt|format|vet|clippy|type-?check)\b|--noEmit/i;

/** A verify command taken apart, with the package scripts that it calls written out. */
export interface Chain {
  /** Where the runner starts, from the repository's root. */
  folder: string;
  before: string[];
  /** The step that runs the tests, or the likeliest one. */
  step: string;
  after: string[];
  runner?: Runner;
  /** Whether arguments added to the command reach the runner, and what has to precede them. */
  handsOn?: string;
}

export async function chainOf(cmd: string, files: Pick<ProjectFiles, "read">): Promise<Chain> {
  const own = stepsOf(cmd);
  const folder = /^cd (['"]?)([^$`'"]+)\1$/.exec(own[0] ?? "")?.[2] ?? ".";
  const manifest = jsonObject((await files.read(posix.join(folder, "package.json")))?.trim() ?? "");
  const scripts =
    z.object({ scripts: z.record(z.string(), z.string()) }).safeParse(manifest).data?.scripts ?? {};
  const all = writtenOut(own, scripts);
  const steps = all.map(({ text }) => text);
  const known = steps.flatMap((step, at) => {
    const runner = runners.find(({ starts }) => starts.test(step));
    return runner ? { runner, at } : [];
  });
  const likeliest = steps.findLastIndex((step) => /test|spec|tap\b/i.test(step) && !ONLY_CHECKS.test(step));
  const at = known[0]?.at ?? (likeliest < 0 ? steps.length - 1 : likeliest);
  const step = steps[at] ?? cmd;
  const isPlain = known.length === 1 && !/[|<>`(){}]| -- /.test(step.replace(/'[^']*'|"[^"]*"/g, ""));
  return {
    folder,
    before: steps.slice(0, at),
    step,
    after: steps.slice(at + 1),
    runner: isPlain ? known[0]?.runner : undefined,
    handsOn: all[at]?.way?.dashes,
  };
}

/** A command that runs only these test files, if the runner can be told to. */
export function selecting({ folder, before, step, runner }: Chain, paths: string[]): string | undefined {
  const files = paths.map((path) => posix.relative(folder, path)).filter((path) => !path.startsWith("../"));
  if (!runner?.takes || files.length === 0 || !files.every((path) => runner.takes?.test(path)))
    return undefined;
  const found = runner.starts.exec(step);
  const end = found ? found.index + found[0].length : step.length;
  const words = wordsOf(step.slice(end)).map(({ source }) => source);
  const isValue = (at: number) =>
    /^-(?!-(?:recursive|exit|coverage|verbose|json|bail)$|(?:[vqx]+|json|race)$)[^=]*$/.test(
      words[at - 1] ?? "",
    );
  const isTarget = (word: string, at: number) => !word.startsWith("-") && !isValue(at);
  const kept = runner.starts.test("mvn") ? words : words.filter((word, at) => !isTarget(word, at));
  const only = runner.only?.(files) ?? files.map((path) => (path.startsWith("-") ? `./${path}` : path));
  const run = [step.slice(0, end), ...kept, ...only.map(shellWord)].join(" ");
  return [...before.filter((each) => !ONLY_CHECKS.test(each)), run].join(" && ");
}

/** The steps that a failed test kept from running, as a command of their own. */
export function remainder({ before, after }: Chain): string | undefined {
  const steps = after.filter((step) => step.startsWith("export ") || !/\$|^(?:exit|fi|done|[})])/.test(step));
  return steps.length > 0
    ? [...before.filter((step) => /^(?:cd|export) /.test(step)), ...steps].join(" && ")
    : undefined;
}

/** A test command as `init` writes it: with what makes its runner report test by test. */
export async function withResults<Test extends { name: string; cmd: string }>(
  command: Test,
  files: Pick<ProjectFiles, "read">,
): Promise<Test & { results?: string }> {
  const { runner, handsOn, folder } = await chainOf(command.cmd, files);
  const path = `${RUNS_FOLDER}/${command.name.replace(/[^\w-]/g, "_")}.xml`;
  const report = posix.relative(folder, path);
  const { flags, results } = runner?.reporting(report) ?? {};
  if (!results || (flags && handsOn === undefined)) return command;
  // Go takes what follows the packages for arguments of the tests.
  const cmd = !flags
    ? command.cmd
    : results === "go"
      ? command.cmd.replace("go test", `go test ${flags}`)
      : `${command.cmd}${handsOn} ${flags}`;
  return {
    ...command,
    cmd,
    results: results === report ? path : results.startsWith("**") ? posix.join(folder, results) : results,
  };
}
