import type { Proof, TestLists } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { failedIn, fails, passedIn } from "../toolchains/formats/tests.ts";
import { isCode } from "../toolchains/languages/source-text.ts";
import { writtenTests } from "../toolchains/languages/written-tests.ts";
import { readAt } from "../workspace/commit-files.ts";
import { changesTests, type Parts } from "./change-parts.ts";
import { type CommandTrials, SLOW_MS } from "./command-trials.ts";
import { compare } from "./compare.ts";
import { CrossedTrials, type Repeated } from "./crossed-trials.ts";
import { FaultTrials } from "./fault-trials.ts";
import { afterMoves } from "./moved-tests.ts";
import { NewTests } from "./new-tests.ts";
import { isTitled, type Written } from "./renames.ts";
import type { OnChange } from "./retries.ts";
import { writtenSource } from "./source-files.ts";
import type { SuiteRun } from "./suite-run.ts";
import { textReaders } from "./text-readers.ts";
import { type TrialResult, withOutcome } from "./trial.ts";
import type { Verification } from "./verification.ts";

/** One verify command's run on the change, set against the other trees. */
export interface Comparison {
  onChange: OnChange;
  onBase?: SuiteRun;
  trials: CommandTrials;
  faultTrials: FaultTrials;
  /** The change's tests on the base, if they were run there. */
  newTests?: TrialResult;
  /** Undefined unless the command names its tests. */
  lists?: TestLists;
  proof?: Proof;
  /** Whether a test is one that the change brings. An old one that happens to notice a fault says nothing of the change. */
  isOwn(name: string): boolean;
  /** Whether a test reads the changed source as text, and so fails at any edit. */
  readsText(name: string): boolean;
}

interface Given {
  trials: CommandTrials;
  onBase?: SuiteRun;
  flakyOnBase: string[];
  written: Written;
  /** Whether to run the two trees that mix the base and the change. */
  crosses: boolean;
}

const MOST_TEST_FILES = 500;

const altersOldTests = ({ tests, mixed }: Parts) => tests.base.length + mixed.length > 0;

export async function compareCommand(verification: Verification, given: Given): Promise<Comparison> {
  const { parts } = verification;
  const { trials, written, crosses } = given;
  const { onChange } = trials;
  const onBase = given.onBase && { ...given.onBase, tests: afterMoves(given.onBase.tests, onChange.moves) };
  const readsText = await textReaders(verification, onBase);
  const rewritten = written.after.filter(({ body }) => !written.before.some((old) => old.body === body));
  function isNewOrRewritten(name: string): boolean {
    if (readsText(name)) return false;
    const isNew = changesTests(parts) && !onBase?.tests?.has(name);
    return isNew || rewritten.some(({ title }) => name.includes(title) && isTitled(name, title));
  }
  const goesByName = crosses && (await ownTestsWouldDo(verification, { onChange, onBase, written }));
  const ownTests = goesByName ? passedIn(onChange.tests).filter(isNewOrRewritten) : [];
  const newTests = crosses ? await newTestsOnBase(verification, trials, ownTests) : undefined;
  const oldTests = crosses ? await oldTestsOnChange(verification, trials) : undefined;

  const lists =
    onChange.tests &&
    compare({
      change: onChange.tests,
      base: onBase?.tests,
      baseWithNewTests: newTests?.run.tests,
      changeWithOldTests: afterMoves(oldTests?.run.tests, onChange.moves),
      altersTests: altersOldTests(parts),
      sameCode: parts.onlyTests || parts.onlyExamples,
      flaky: [onChange.flaky, given.flakyOnBase, newTests?.flaky ?? [], oldTests?.flaky ?? []].flat(),
      stoppedEarly: !onChange.isComplete || onChange.leftTestsBehind,
      written,
    });
  // Where the old tests do not even compile, their files stand for them.
  if (oldTests?.run.outcome === "could_not_load" && !oldTests.run.tests)
    lists?.expectations_changed.push(...parts.tests.base, ...parts.mixed.map(({ path }) => path));

  if (lists) lists.fixed = lists.fixed.filter((name) => !readsText(name));

  function isOwn(name: string): boolean {
    if (lists?.fixed.includes(name)) return true;
    // A red test that was made to expect the bug notices any fault that is planted in the bug.
    if (onBase?.tests?.get(name) === "failed" && lists?.expectations_changed.includes(name)) return false;
    return isNewOrRewritten(name);
  }
  const proof = crosses
    ? proofOf(verification, { onChange, onBase }, newTests?.run, lists?.fixed.length ?? 0)
    : undefined;
  const faultTrials = new FaultTrials(verification, trials, isOwn);
  return { onChange, onBase, trials, faultTrials, newTests: newTests?.run, lists, proof, isOwn, readsText };
}

/**
 * Whether it saves time to try the tests that the change adds or rewrites by name too. That run then stands in for the
 * control and the second try of their files.
 */
async function ownTestsWouldDo(
  verification: Verification,
  { onChange, onBase, written }: Pick<Comparison, "onChange" | "onBase"> & { written: Written },
): Promise<boolean> {
  const { parts } = verification;
  if (onChange.result.duration_ms < SLOW_MS || onChange.command.select || !altersOldTests(parts))
    return false;
  // What becomes of an old red test is told by its run beside the new ones.
  const isGreen = (run?: SuiteRun) => run?.isComplete && failedIn(run.tests).length === 0;
  if (!isGreen(onBase) || !isGreen(onChange)) return false;
  // A test that uses a new name fails on the base whatever it checks, so an old one may be the better proof.
  return new NewTests(parts, await writtenSource(verification), written).newNames.length === 0;
}

/** A tree that would be the same as the base or the change is not run. */
async function newTestsOnBase(
  verification: Verification,
  trials: CommandTrials,
  ownTests: string[],
): Promise<Repeated | undefined> {
  const { parts, progress } = verification;
  const { onChange } = trials;
  if (!changesTests(parts)) return undefined;
  if (parts.source.length === 0) return { run: withOutcome(onChange, { known: onChange.tests }), flaky: [] };
  progress(`${onChange.command.name} on the base, with the change's tests`);
  return new CrossedTrials(verification, trials).newTestsOnBase(ownTests);
}

async function oldTestsOnChange(
  verification: Verification,
  trials: CommandTrials,
): Promise<Repeated | undefined> {
  const { parts, progress } = verification;
  const { command, tests } = trials.onChange;
  if (!tests || parts.source.length === 0 || !altersOldTests(parts)) return undefined;
  progress(`${command.name} on the change, with the base's tests`);
  return new CrossedTrials(verification, trials).oldTestsOnChange();
}

function proofOf(
  { signal }: Verification,
  { onChange, onBase }: Pick<Comparison, "onChange" | "onBase">,
  newTests: TrialResult | undefined,
  fixed: number,
): Proof | undefined {
  const { command, tests, result, flaw } = onChange;
  const { name } = command;
  if (hasFailed(result) && !result.excused) return undefined;
  if (fixed > 0) return { name, outcome: "fails_on_base", fixed };
  if (!newTests) return { name, outcome: "no_test_changes" };
  if (newTests.outcome === "timed_out" || signal.aborted) return { name, outcome: "inconclusive" };
  if (newTests.outcome === "could_not_load") return { name, outcome: "cannot_load" };

  const failsThere =
    newTests.tests && tests
      ? failedIn(newTests.tests).some((test) => !fails(tests.get(test)))
      : hasFailed(newTests.result);
  // A run that stopped at an old failure may never have reached the new tests.
  if (!failsThere && newTests.tests && !newTests.isComplete) return { name, outcome: "inconclusive" };
  if (!failsThere && ranNoNewTest(newTests, onChange, onBase)) return { name, outcome: "inconclusive" };
  if (!failsThere) return { name, outcome: "passes_on_base" };
  // With results, a failure there shows nothing unless the same test is seen to pass here.
  const hasOnlyExitCodes = !tests && !flaw && !newTests.tests;
  return { name, outcome: hasOnlyExitCodes ? "fails_on_base" : "inconclusive" };
}

/** The change has new tests, and the base's source does not know of them, as when a build file has to list each. */
function ranNoNewTest(
  { tests: ran }: TrialResult,
  onChange: OnChange,
  onBase: SuiteRun | undefined,
): boolean {
  if (!ran || !onBase?.isComplete) return false;
  const added = [...(onChange.tests?.keys() ?? [])].filter((test) => !onBase.tests?.has(test));
  return added.length > 0 && !added.some((test) => ran.has(test));
}

/** The tests as they stand in the changed files, before and after. */
export async function writtenIn({ project, parts }: Verification): Promise<Written> {
  async function read(side: "base" | "head") {
    const paths = parts.tests[side].filter(isCode).slice(0, MOST_TEST_FILES);
    const texts = await Promise.all(paths.map((path) => readAt(project.repository.git, parts[side], path)));
    return [...texts, ...parts.mixed.map((file) => file[side])].flatMap((text) => writtenTests(text ?? ""));
  }
  return { before: await read("base"), after: await read("head") };
}
