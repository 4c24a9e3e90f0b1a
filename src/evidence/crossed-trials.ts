import { globMatcher } from "../text/globs.ts";
import { dependencyFiles } from "../toolchains/ecosystems/index.ts";
import { failedIn, passes } from "../toolchains/formats/tests.ts";
import { testLists } from "../toolchains/frameworks/index.ts";
import { type CommandTrials, type NamedSelection, type Selection, SLOW_MS } from "./command-trials.ts";
import { testsOfOtherSide } from "./crossed-trees.ts";
import { withRetries } from "./retries.ts";
import { type Trial, type TrialResult, withOutcome } from "./trial.ts";
import type { Verification } from "./verification.ts";

/** A trial's result, with the tests that gave another one when it was repeated. */
export interface Repeated {
  run: TrialResult;
  flaky: string[];
}

type Tree = Pick<Trial, "on" | "edits">;
type How = Partial<Pick<Selection, "cmd" | "builders">>;

const isDependencyFile = globMatcher(dependencyFiles);
const isTestList = globMatcher(testLists);

const asItRan = (run: TrialResult): Repeated => ({ run, flaky: run.flaky ?? [] });
/** A command's builders are run either all or not at all, so their number tells them apart. */
const isSameWay = (a: How, b: How) => a.cmd === b.cmd && a.builders?.length === b.builders?.length;

/** One verify command's trials on the two trees that have the source of one side and the tests of the other. */
export class CrossedTrials {
  private readonly verification: Verification;
  private readonly trials: CommandTrials;

  constructor(verification: Verification, trials: CommandTrials) {
    this.verification = verification;
    this.trials = trials;
  }

  /** The change's tests on the base's source. `ownTests` are those that it is worth choosing by name. */
  async newTestsOnBase(ownTests: string[]): Promise<Repeated> {
    const { parts } = this.verification;
    const edits = testsOfOtherSide(parts, "base");
    const tree = { on: parts.base, edits };
    const byName = await this.trials.selectByName(ownTests);
    const first = byName
      ? await this.aloneAndInFiles(byName, tree)
      : await this.withRetry(parts.tests.head, tree);
    const lists = parts.source.filter(isTestList);
    const known = [...(this.trials.onChange.tests?.keys() ?? [])];
    const missesTests = known.some((name) => !first.run.tests?.has(name));
    // A new test may run only once the build lists it. If nothing else has changed, those files are the fix.
    if (missesTests && lists.length > 0 && lists.length < parts.source.length) {
      const withLists = [...edits, { paths: lists, from: parts.head }];
      const listed = await this.withRetry(parts.tests.head, { on: parts.base, edits: withLists });
      if (listed.run.tests) return listed;
    }
    const dependencies = parts.source.filter(isDependencyFile);
    if (first.run.outcome !== "could_not_load" || dependencies.length === 0) return first;
    // The tests may need a package that the change adds for them.
    const withPackages = [...edits, { paths: dependencies, from: parts.head }];
    return this.withRetry(parts.tests.head, { on: parts.base, edits: withPackages });
  }

  /** The base's tests on the change's source. */
  async oldTestsOnChange(): Promise<Repeated> {
    const { parts } = this.verification;
    const tree = { on: parts.head, edits: testsOfOtherSide(parts, "head") };
    return (await this.withoutControl(parts.tests.base, tree)) ?? this.withRetry(parts.tests.base, tree);
  }

  /**
   * Only the run in their files counts, since a test may fail alone and pass once an old one has filled a cache or a
   * list. The run by name serves as the second try, and shows whether later trials can go by name.
   */
  private async aloneAndInFiles(byName: NamedSelection, tree: Tree): Promise<Repeated> {
    const files = this.verification.parts.tests.head;
    const alone = await this.run(tree, byName);
    const endsAlike = ({ tests }: TrialResult, name: string) => tests?.get(name) === alone.tests?.get(name);

    const cmd = await this.trials.commandFor(files);
    const how = cmd ? { cmd, builders: byName.builders } : {};
    const run = await this.run(tree, how);
    // A name may choose more than one test, such as the siblings of a subtest.
    const passedAlone = (name: string) => passes(byName.control.tests?.get(name));
    const isSettled =
      run.outcome === "complete" &&
      failedIn(run.tests).every((name) => passedAlone(name) && endsAlike(run, name));
    const result = isSettled ? asItRan(run) : await this.withRetry(files, tree, { how, run });
    if (!byName.names.every((name) => endsAlike(result.run, name))) this.trials.stopChoosingByName();
    return result;
  }

  /**
   * Test files are usually run alone on the change first, to show that a failure is not due to their being alone. That
   * run is saved if no test fails, or only those that have passed alone by name.
   */
  private async withoutControl(files: string[], tree: Tree): Promise<Repeated | undefined> {
    const { byName } = this.trials;
    if (!byName || this.trials.hasTriedFiles) return undefined;
    const cmd = await this.trials.commandFor(files);
    if (!cmd) return undefined;
    const run = await this.run(tree, { cmd, builders: byName.builders });
    const failed = failedIn(run.tests);
    if (run.outcome !== "complete" || !failed.every((name) => byName.names.includes(name))) return undefined;
    return failed.length === 0 || (await this.failsAgain(run, tree, byName)) ? asItRan(run) : undefined;
  }

  /** With `baseline`, a run in which tests failed is repeated. An `earlier` run of the same command serves as the first. */
  private async withRetry(
    files: string[],
    tree: Tree,
    earlier?: { how: How; run: TrialResult },
  ): Promise<Repeated> {
    const selection = await this.trials.select();
    const how = { cmd: selection && (await this.trials.commandFor(files)), builders: selection?.builders };
    const first = earlier && isSameWay(earlier.how, how) ? earlier.run : await this.run(tree, how);
    const ranAndFailed = [...(first.tests?.values() ?? [])].includes("failed");
    // A framework that stops at a failure may give no results at all.
    const mayHaveStopped = first.outcome === "incomplete" && first.fuller !== undefined;
    if (!(ranAndFailed || mayHaveStopped) || !this.verification.verify.baseline) return asItRan(first);

    // Where a run was slow, its failed tests get their second try alone. Unless they all fail again, it is repeated whole.
    const cmd = await this.forSecondTry(first, selection ? files : []);
    if (cmd && (await this.failsAgain(first, tree, { ...how, cmd }))) return asItRan(first);
    const again = (fuller?: string) => this.run(tree, { ...how, cmd: fuller ?? how.cmd });
    const run = await withRetries(first, { again, isKnown: () => false });
    return { run: withOutcome(run, { known: this.trials.onChange.tests }), flaky: run.flaky };
  }

  private async forSecondTry(first: TrialResult, files: string[]): Promise<string | undefined> {
    if (first.outcome !== "complete" || first.result.duration_ms < SLOW_MS) return undefined;
    return this.trials.commandForTests(failedIn(first.tests), files);
  }

  /** Whether each failure of `first` is repeated. Without `baseline`, none gets a second try. */
  private async failsAgain(first: TrialResult, tree: Tree, how: How): Promise<boolean> {
    if (!this.verification.verify.baseline) return true;
    const { tests } = await this.run(tree, how);
    return failedIn(first.tests).every((name) => tests?.get(name) === first.tests?.get(name));
  }

  /** A test may hang on the other tree. The margin is wide, since a trial that is cut short proves nothing. */
  private run(tree: Tree, { cmd, builders }: How): Promise<TrialResult> {
    const timeoutMs = 60_000 + 5 * this.trials.onChange.result.duration_ms;
    return this.trials.runOn(tree, { cmd, builders, timeoutMs });
  }
}
