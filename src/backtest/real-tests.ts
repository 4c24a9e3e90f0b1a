import { howItFailed, outputOf } from "../checkout/command.ts";
import { type Checkout, type Watcher, withCheckout } from "../checkout/index.ts";
import { toolchainMismatches } from "../checkout/toolchain-versions.ts";
import { type Parts, partsOf } from "../evidence/change-parts.ts";
import { testsOfOtherSide } from "../evidence/crossed-trees.ts";
import { runSuite, type SuiteRun } from "../evidence/suite-run.ts";
import type { Project } from "../project/open.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import type { RunEvent } from "../run/log.ts";
import { clip } from "../text/clip.ts";
import { codeSpan } from "../text/fence.ts";
import { failedIn, fails, passedIn, passes } from "../toolchains/formats/tests.ts";
import { commitEdits } from "../workspace/commit-edits.ts";
import { readAt } from "../workspace/commit-files.ts";

/** A commit whose tests go from failing to passing, and so can grade any other attempt at it. */
export interface RealTests {
  parts: Parts;
  /** For each verify command, what has to pass: these tests, or, if it names none, the command itself. */
  mustPass: (string[] | boolean)[];
}

export interface Watching {
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
}

/** A build tool first says what it is doing, so the quotation starts at the first error, if one is named. */
function gistOf(result: CommandResult): string {
  const lines = outputOf(result)
    .split("\n")
    .filter((line) => !/\bwarn(?:ing)?\b/i.test(line));
  const firstError = lines.findIndex((line) => /^\W*error\b/i.test(line));
  const telling = lines.slice(Math.max(0, firstError));
  return clip(telling.join(" ").replace(/\s+/g, " ").trim(), 200);
}

/** As in: setup command `install` exited with 1: no such package */
export const whatFailed = (kind: "setup" | "verify", result: CommandResult) =>
  `${kind} command ${codeSpan(result.name)} ${howItFailed(result)}: ${gistOf(result)}`;

export function quietly({ signal, onEvent }: Watching): Watcher {
  return {
    signal,
    warn() {},
    onRefused() {},
    onActivity: (message) => onEvent({ type: "activity", message }),
  };
}

/** Runs every blocking verify command on a commit. If set-up fails there, that failure stands for each of them. */
export async function runAll(checkout: Checkout, commit: string, where: string): Promise<SuiteRun[]> {
  const commands = checkout.project.config.verify.commands.filter(({ on_failure }) => on_failure === "block");
  const failure = await checkout.readyFor(commit);
  if (failure) return commands.map(() => ({ result: failure }));
  await checkout.takeBuilds();
  const runs: SuiteRun[] = [];
  for (const command of commands) {
    checkout.announce(commands, runs.length, where);
    runs.push(await runSuite(checkout, command));
  }
  return runs;
}

/** The commit that has the source of `parts.base` and the tests of `parts.head`. */
function withRealTests({ repository }: Project, parts: Parts): Promise<string> {
  return commitEdits(repository, {
    parent: parts.base,
    edits: testsOfOtherSide(parts, "base"),
    message: "Real tests",
  });
}

/**
 * Runs a commit's tests with and without its source. This does not ask the gates, since it is what they are measured
 * against. If no test goes from failing to passing, it is passed over, with the `cause` if a command is to blame.
 */
export function realTestsOf(
  project: Project,
  watching: Watching & { say(text: string): void },
  parts: Parts,
): Promise<RealTests | { unfit: string } | { passedOver: true; cause?: string }> {
  return withCheckout(project, parts.head, quietly(watching), async (checkout) => {
    // Said for each commit, so that it stands beside whatever becomes of that one.
    for (const mismatch of await toolchainMismatches(project, checkout.shell))
      watching.say(`    warning: ${mismatch}`);
    const failure = await checkout.readyFor(parts.head);
    if (failure) return { unfit: `the ${whatFailed("setup", failure)}` };
    const after = await runAll(checkout, parts.head, "on the commit");
    const missing = after.find(({ result }) => result.exit_code === 127)?.result;
    if (missing)
      return { unfit: `the verify command ${codeSpan(missing.name)} cannot be run: ${gistOf(missing)}` };

    const before = await runAll(checkout, await withRealTests(project, parts), "with only its tests");
    if (!after.some((run, index) => turnsGreen(before[index], run)))
      return { passedOver: true, cause: whyRed(after) };
    if (after.some(({ result }) => hasFailed(result))) {
      const parent = await runAll(checkout, parts.base, "on its parent");
      const broken = after.find((run, index) => turnsRed(parent[index], run))?.result;
      if (broken) return { unfit: `it is no right fix: it makes ${codeSpan(broken.name)} fail` };
    }
    return { parts, mustPass: after.map(whatPasses) };
  });
}

/** The first command that failed and named no test. */
export const redWithoutTests = (runs: SuiteRun[]) =>
  runs.find(({ result, tests }) => hasFailed(result) && !tests)?.result;

function whyRed(runs: SuiteRun[]): string | undefined {
  const red = redWithoutTests(runs);
  return red && `the ${whatFailed("verify", red)}`;
}

function turnsGreen(before: SuiteRun | undefined, { result, tests }: SuiteRun): boolean {
  if (!before || !hasFailed(before.result)) return false;
  if (!tests || !before.tests) return !hasFailed(result);
  const loadsNow = (name: string) => before.tests?.get(name) === "cannot_load" && !fails(tests.get(name));
  return failedIn(before.tests).some((name) => passes(tests.get(name)) || loadsNow(name));
}

function turnsRed(before: SuiteRun | undefined, { result, tests }: SuiteRun): boolean {
  if (!before || !hasFailed(result)) return false;
  return !hasFailed(before.result) || failedIn(tests).some((name) => !fails(before.tests?.get(name)));
}

function whatPasses({ result, tests }: SuiteRun): string[] | boolean {
  if (!tests) return !hasFailed(result);
  return passedIn(tests);
}

function holdsAll({ mustPass }: Pick<RealTests, "mustPass">, runs: SuiteRun[]): boolean {
  return runs.every(({ result, tests }, index) => {
    const wanted = mustPass[index];
    if (Array.isArray(wanted)) return wanted.every((name) => passes(tests?.get(name)));
    return !wanted || !hasFailed(result);
  });
}

/** Whether a commit that has the real tests passes them at the first try. */
export function staysGreen(
  project: Project,
  watching: Watching,
  real: RealTests,
  commit: string,
): Promise<boolean> {
  return withCheckout(project, commit, quietly(watching), async (checkout) =>
    holdsAll(real, await runAll(checkout, commit, "with a stray deletion")),
  );
}

/** Whether the real tests pass on another commit's source. A flaky suite gets a second try. */
export async function grade(
  project: Project,
  watching: Watching,
  { parts, mustPass }: RealTests,
  commit: string,
): Promise<boolean> {
  const mixed = await Promise.all(
    parts.mixed.map(async (file) => ({
      ...file,
      base: (await readAt(project.repository.git, commit, file.path)) ?? "",
    })),
  );
  const { tests } = await partsOf(project, project.config.testPaths, commit, parts.head);
  const tree = await withRealTests(project, { ...parts, base: commit, tests, mixed });
  return withCheckout(project, tree, quietly(watching), async (checkout) => {
    const passesOnce = async () =>
      holdsAll({ mustPass }, await runAll(checkout, tree, "with the real tests"));
    return (await passesOnce()) || passesOnce();
  });
}
