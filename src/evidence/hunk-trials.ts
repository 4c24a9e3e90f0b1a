import { setupDiffers } from "../checkout/setup.ts";
import { passes } from "../toolchains/formats/tests.ts";
import { commitEdits, type Edit } from "../workspace/commit-edits.ts";
import type { Budget } from "./budget.ts";
import type { Comparison } from "./comparison.ts";
import type { Scope } from "./fault-trials.ts";
import { confinesOnlyFaults, didNotLoad, expectedMs, newlyFailed } from "./fault-verdicts.ts";
import type { Undone } from "./hunk-search.ts";
import { type Hunk, undoing } from "./hunks.ts";
import { ranEveryTest, type TrialResult } from "./trial.ts";
import { typeErrorsOfTests } from "./type-proof.ts";
import type { Verification } from "./verification.ts";

interface Given {
  comparisons: Comparison[];
  budget: Budget;
  /** Whether a test fails for no better reason than that a name is missing. */
  onlySeesName(comparison: Comparison, test: string): boolean;
}

interface How {
  scope: Scope;
  setsUp: boolean;
}

/** Runs the tests with some hunks undone, as long as the budget lasts. */
export class HunkTrials {
  private readonly verification: Verification;
  private readonly given: Given;
  /** The hunks without which the whole suite has passed. */
  private readonly passedAll = new Set<Hunk>();
  private readonly outcomes = new Map<string, Undone>();
  /** For each old test that has failed, by its command and its name: whether it did so twice in a row. */
  private readonly isSteady = new Map<string, boolean>();
  private readonly controls = new Map<Comparison, TrialResult>();

  constructor(verification: Verification, given: Given) {
    this.verification = verification;
    this.given = given;
  }

  async tryUndone(hunks: Hunk[], scope: Scope): Promise<Undone> {
    const edits = undoing(hunks, this.verification.parts.base);
    const setsUp = scope === "all" && (await this.setupMayRead(edits));
    // Set-up has no confinement there, and what it made from the change may hide the undoing.
    if (setsUp && confinesOnlyFaults(this.verification)) return this.unlessSetupHides(hunks, edits);
    return this.outcomeOf(hunks, edits, { scope, setsUp });
  }

  /** What the old tests do on a planted fault that the change's tests have missed. */
  async suiteOn(fault: Edit): Promise<Undone> {
    const { signal, progress } = this.verification;
    if (!(await this.selectsTests())) return "passes";
    if (signal.aborted || !(await this.hasTimeFor("all"))) return "no_time";
    progress("all tests on a fault that the change's tests missed");
    const outcome = await this.onEveryCommand([fault], { scope: "all", setsUp: false });
    return signal.aborted ? "no_time" : outcome;
  }

  private async unlessSetupHides(hunks: Hunk[], edits: Edit[]): Promise<Undone> {
    const outcome = await this.outcomeOf(hunks, edits, { scope: "all", setsUp: false });
    return outcome === "passes" ? "setup_not_run" : outcome;
  }

  private async outcomeOf(hunks: Hunk[], edits: Edit[], how: How) {
    const { signal, progress } = this.verification;
    const scope = (await this.selectsTests()) ? how.scope : "all";
    const places = hunks.map(({ path, range }) => `${path}:${range.start}`).sort();
    const key = JSON.stringify([places, scope, how.setsUp]);
    const known = this.outcomes.get(key);
    if (known) return known;
    if (how.scope === "all" && !how.setsUp && hunks.every((hunk) => this.passedAll.has(hunk)))
      return "passes";
    if (signal.aborted || !(await this.hasTimeFor(scope))) return "no_time";

    const [first] = hunks;
    const more = hunks.length > 1 ? ` and ${hunks.length - 1} more` : "";
    const tests = scope === "own" ? "the change's tests" : "all tests";
    progress(`${tests} without the change at ${first?.path}:${first?.line}${more}`);
    const outcome = await this.onEveryCommand(edits, { scope, setsUp: how.setsUp });
    if (signal.aborted) return "no_time";
    this.outcomes.set(key, outcome);
    if (scope === "all" && outcome === "passes") for (const hunk of hunks) this.passedAll.add(hunk);
    return outcome;
  }

  private async onEveryCommand(edits: Edit[], how: How): Promise<Undone> {
    let outcome: Undone = "passes";
    for (const comparison of this.given.comparisons) {
      const own = await this.judge(comparison, edits, how);
      if (own === "fails") return own;
      if (outcome === "passes") outcome = own;
    }
    return outcome;
  }

  private async judge(comparison: Comparison, edits: Edit[], how: How): Promise<Undone> {
    const trial = await comparison.faultTrials.run(edits, how);
    if (trial.outcome === "timed_out") return "unclear";
    if (comparison.proof?.type_errors && typeErrorsOfTests(this.verification, trial) > 0) return "fails";
    const failed = newlyFailed(comparison, trial).filter((name) => !comparison.readsText(name));
    const telling = failed.filter((name) => !this.given.onlySeesName(comparison, name));
    if (telling.some(comparison.isOwn)) return "fails";
    if (telling.length > 0) {
      const outcome = await this.judgeOldTests(comparison, telling, edits, how);
      if (outcome) return outcome;
    }
    const lacksName = telling.length < failed.length;
    if (lacksName || didNotLoad(comparison, trial) || trial.isBuilt === false) return "does_not_load";
    return how.scope === "own" || ranEveryTest(comparison.onChange, trial) ? "passes" : "unclear";
  }

  /** An old test may fail by chance, or only because it is confined. Undefined if all of these were flaky. */
  private async judgeOldTests(
    comparison: Comparison,
    failed: string[],
    edits: Edit[],
    how: How,
  ): Promise<Undone | undefined> {
    const { scope } = how;
    const { comparisons, budget } = this.given;
    const hasTime = async () => budget.fits(await expectedMs(comparisons, scope));
    let suspects = failed;
    if (confinesOnlyFaults(this.verification) && scope === "all" && (await this.selectsTests())) {
      if (!this.controls.has(comparison) && !(await hasTime())) return "unclear";
      const control = this.controls.get(comparison) ?? (await comparison.faultTrials.run([], { scope }));
      this.controls.set(comparison, control);
      suspects = failed.filter((name) => passes(control.tests?.get(name)));
      if (suspects.length === 0) return "unclear";
    }
    if (!this.verification.verify.baseline) return "fails";

    const keyOf = (name: string) => `${comparison.onChange.command.name}\0${name}`;
    const hasSteadyOne = () => suspects.some((name) => this.isSteady.get(keyOf(name)));
    const unknown = suspects.filter((name) => !this.isSteady.has(keyOf(name)));
    if (hasSteadyOne()) return "fails";
    if (unknown.length === 0) return undefined;

    // This try is made however late it is, since the run of the whole suite would otherwise have been for nothing.
    const alone = scope === "all" ? await comparison.faultTrials.runAlone(unknown, edits, how) : undefined;
    const failedAlone = alone ? newlyFailed(comparison, alone) : [];
    for (const name of unknown) if (failedAlone.includes(name)) this.isSteady.set(keyOf(name), true);
    if (hasSteadyOne()) return "fails";

    if (!(await hasTime())) return "unclear";
    const again = new Set(newlyFailed(comparison, await comparison.faultTrials.run(edits, how)));
    for (const name of unknown) this.isSteady.set(keyOf(name), again.has(name));
    return hasSteadyOne() ? "fails" : undefined;
  }

  private async selectsTests(): Promise<boolean> {
    for (const { faultTrials } of this.given.comparisons) if (await faultTrials.selectsTests()) return true;
    return false;
  }

  /** The change's own tests leave time for one run of the whole suite, unless that would take most of it. */
  private async hasTimeFor(scope: Scope): Promise<boolean> {
    const { comparisons, budget } = this.given;
    const wholeMs = await expectedMs(comparisons, "all");
    if (scope === "all") return budget.fits(wholeMs);
    const keptMs = wholeMs <= budget.totalMs / 2 ? wholeMs : 0;
    return budget.fits((await expectedMs(comparisons, "own")) + keptMs);
  }

  private async setupMayRead(edits: Edit[]): Promise<boolean> {
    const { project, parts } = this.verification;
    if (project.config.setup.length === 0) return false;
    const undone = await commitEdits(project.repository, { parent: parts.head, edits, message: "Trial" });
    return setupDiffers(project, { from: parts.head, to: undone });
  }
}
