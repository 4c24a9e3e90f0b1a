import type { Config } from "../config/schema.ts";
import type { CommandResult, Proof, SuiteTotals, TestLists } from "../records/gate-results.ts";
import { blockingFailure, hasFailed, testLists } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import type { Status } from "../toolchains/formats/tests.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import { isCode } from "../toolchains/languages/source-text.ts";
import { writtenTests } from "../toolchains/languages/written-tests.ts";
import { readAt } from "../workspace/commit-files.ts";
import { changesTests } from "./change-parts.ts";
import { compare } from "./compare.ts";
import type { Inquiry, OnChange } from "./on-change.ts";
import { runOnChange } from "./on-change.ts";
import type { Planted } from "./planting.ts";
import { plantFaults } from "./planting.ts";
import { isTitled } from "./renames.ts";
import type { SuiteRun } from "./suite-run.ts";
import { didNotLoad, Trials } from "./trials.ts";

const MOST_NAMES = 500;

/** What the verify commands show about a change. */
export interface Findings {
  commands: CommandResult[];
  proofs: Proof[];
  failsOnBase: Record<string, boolean>;
  /** Undefined if no command gave results test by test. */
  tests?: TestLists;
  suite?: SuiteTotals;
  /** Tests that fail now and did not on the base, new ones included. */
  failing: string[];
  planted?: Planted;
}

/** Whether the config asks for more than exit codes of every command that can give it. */
export const wantsEvidence = ({ baseline, requireProof, mutants }: Config["verify"]) =>
  baseline || requireProof || mutants > 0;

/** Runs the commands on the change, then on whichever other trees could tell something. It leaves the worktree in disorder. */
export async function inquire(
  inquiry: Inquiry,
  { changesCode, comparesAll }: { changesCode: boolean; comparesAll: boolean },
): Promise<Findings> {
  const { verify, parts, bases, signal, project } = inquiry;
  await bases.idle();
  const runs = await runOnChange(inquiry);
  const commands = runs.map(({ result }) => result);
  const failure = blockingFailure(commands);
  const isCompared = ({ command, tests }: OnChange) =>
    command.proves ||
    (tests !== undefined && (comparesAll || wantsEvidence(verify) || command.results !== undefined));
  const canDiffer = parts.tests.all.length + parts.source.length + parts.mixed.length > 0;
  const needsBase =
    failure || runs.some((run) => run.result.excused || (canDiffer && run.tests && isCompared(run)));
  const onBase =
    parts.head === parts.base
      ? { runs, flaky: [] }
      : needsBase && !signal.aborted
        ? await bases.of(parts.base, verify)
        : undefined;
  const written = await writtenIn(inquiry);

  const rewritten = written.after
    .filter(({ body }) => !written.before.some((old) => old.body === body))
    .map(({ title }) => title);

  const compared = [];
  for (const [index, run] of runs.entries()) {
    const base = onBase?.runs[index];
    const trials = new Trials(inquiry, runs, run);
    const goesOn = !failure && changesCode && isCompared(run) && !signal.aborted;
    const crossed = goesOn ? await crossings(inquiry, trials) : {};
    const flaky = [...run.flaky, ...(onBase?.flaky[index] ?? []), ...(crossed.flaky ?? [])];
    const lists =
      run.tests &&
      compare({
        ...{ flaky, written, change: run.tests, base: base?.tests, stoppedEarly: run.stoppedEarly },
        baseWithNewTests: crossed.newTests?.tests,
        changeWithOldTests: crossed.oldTests?.tests,
        altersTests: parts.tests.base.length + parts.mixed.length > 0,
      });
    if (lists && crossed.oldTests && !crossed.oldTests.tests && didNotLoad(crossed.oldTests))
      lists.expectations_changed.push(...parts.tests.base, ...parts.mixed.map(({ path }) => path));
    if (run.flaw)
      inquiry.warn(
        `The test results of ${codeSpan(run.command.name)} ${run.flaw}, so only its exit code counts.`,
      );
    const proof = goesOn ? proofOf(inquiry, run, crossed.newTests, lists?.fixed.length ?? 0) : undefined;
    // An old test that happens to notice a fault says nothing of what the change set out to do.
    const isOwn = (name: string) =>
      Boolean(lists?.fixed.includes(name)) ||
      (changesTests(parts) && !base?.tests?.has(name)) ||
      rewritten.some((title) => isTitled(name, title));
    compared.push({ run, base, lists, proof, trials, isOwn });
  }

  const fit = compared.filter(({ run, proof }) => proof && (!hasFailed(run.result) || run.result.excused));
  const planted = verify.mutants > 0 && fit.length > 0 ? await plantFaults(inquiry, fit) : undefined;
  const tested = compared.filter(({ lists }) => lists);
  const named = (run: OnChange, names: string[]) =>
    names
      .slice(0, MOST_NAMES)
      .map((name) => project.redact(tested.length > 1 ? `${run.command.name}: ${name}` : name));
  const count = (holds: (status: Status) => boolean) =>
    tested.reduce((sum, { run }) => sum + [...(run.tests?.values() ?? [])].filter(holds).length, 0);
  const byList = <Value>(value: (list: keyof TestLists) => Value) =>
    Object.fromEntries(testLists.keyof().options.map((list) => [list, value(list)])) as Record<
      keyof TestLists,
      Value
    >;
  return {
    commands,
    planted,
    proofs: compared.flatMap(({ proof }) => proof ?? []),
    failsOnBase: Object.fromEntries(
      compared.flatMap(({ run, base }) =>
        base && (run.result === failure || run.result.excused)
          ? [[run.command.name, hasFailed(base.result)]]
          : [],
      ),
    ),
    failing: tested.flatMap(({ run, base }) =>
      named(
        run,
        failedIn(run.tests).filter((name) => !fails(base?.tests?.get(name))),
      ),
    ),
    ...(tested.length > 0 && {
      tests: byList((list) => tested.flatMap(({ run, lists }) => named(run, lists?.[list] ?? []))),
      suite: {
        passed: count((status) => status === "passed"),
        failed: count(fails),
        skipped: count((status) => status === "skipped"),
        totals: byList((list) => tested.reduce((sum, { lists }) => sum + (lists?.[list].length ?? 0), 0)),
      },
    }),
  };
}

/** The two trees that mix the base and the change. One that would be the same as either is not run. */
async function crossings(
  { parts, verify, progress }: Inquiry,
  trials: Trials,
): Promise<{ newTests?: SuiteRun; oldTests?: SuiteRun; flaky?: string[] }> {
  const { command, tests } = trials.onChange;
  if (parts.source.length === 0) return changesTests(parts) ? { newTests: trials.onChange } : {};
  const again = verify.baseline;
  if (changesTests(parts)) progress(`${command.name} on the base, with the change's tests`);
  const newTests = changesTests(parts) ? await trials.crossed("base", { again }) : undefined;
  const alters = tests && parts.tests.base.length + parts.mixed.length > 0;
  if (alters) progress(`${command.name} on the change, with the base's tests`);
  const oldTests = alters ? await trials.crossed("head", { again }) : undefined;
  return {
    newTests: newTests?.run,
    oldTests: oldTests?.run,
    flaky: [...(newTests?.flaky ?? []), ...(oldTests?.flaky ?? [])],
  };
}

function proofOf(
  { signal }: Inquiry,
  { command: { name }, tests, result, flaw }: OnChange,
  onBase: SuiteRun | undefined,
  fixed: number,
): Proof | undefined {
  if (hasFailed(result) && !result.excused) return undefined;
  if (fixed > 0) return { name, outcome: "fails_on_base", fixed };
  if (!onBase) return { name, outcome: "no_test_changes" };
  if (onBase.result.timed_out || signal.aborted) return { name, outcome: "inconclusive" };
  if (didNotLoad(onBase, tests)) return { name, outcome: "cannot_load" };
  const failsThere =
    onBase.tests && tests
      ? failedIn(onBase.tests).some((test) => !fails(tests.get(test)))
      : hasFailed(onBase.result);
  if (!failsThere) return { name, outcome: "passes_on_base" };
  // With results, a failure there shows nothing unless the same test is seen to pass here.
  return { name, outcome: tests || flaw || onBase.tests ? "inconclusive" : "fails_on_base" };
}

async function writtenIn({ project, parts }: Inquiry) {
  const read = async (side: "base" | "head") => {
    const texts = await Promise.all(
      parts.tests[side]
        .filter(isCode)
        .slice(0, 500)
        .map((path) => readAt(project.repository.git, parts[side], path)),
    );
    return [...texts, ...parts.mixed.map((file) => file[side])].flatMap((text) => writtenTests(text ?? ""));
  };
  return { before: await read("base"), after: await read("head") };
}
