import { hasFailed, type Mutant } from "../records/gate-results.ts";
import { isCode } from "../toolchains/languages/source-text.ts";
import type { Edit } from "../workspace/commit-edits.ts";
import type { Budget } from "./budget.ts";
import type { Comparison } from "./comparison.ts";
import { testsOfOtherSide } from "./crossed-trees.ts";
import { didNotLoad, expectedMs, newlyFailed } from "./fault-verdicts.ts";
import { bluntFaultsIn, emptiedFunctionsIn, type Fault, faultsIn, inTurns } from "./faults.ts";
import type { Undone } from "./hunk-search.ts";
import { covers, type Hunk } from "./hunks.ts";
import type { NewTests } from "./new-tests.ts";
import { bytesOf, type SourceFile } from "./source-files.ts";
import type { Verification } from "./verification.ts";

/** Faults that do not load are not counted, so more are tried than are asked for. */
const TRIES_FOR_EACH = 3;

export interface Planted {
  mutants: Mutant[];
  /** Whether one of the tests that the change brings noticed a fault. */
  proven: boolean;
}

interface Given {
  comparisons: Comparison[];
  source: SourceFile[];
  newTests: NewTests;
  budget: Budget;
  /** Faults that are planted only to seek proof, since an undone hunk tells the same. */
  forProof: Fault[];
}

type Verdict = "noticed by its own" | "noticed" | "unnoticed" | "does not load";

/** Makes faults in the added source lines, one at a time, and runs the change's tests on each. */
export class Planter implements Planted {
  readonly mutants: Mutant[] = [];
  proven = false;
  /** The faults that the change's own tests ran on, and missed. */
  readonly missed: Fault[] = [];
  private readonly verification: Verification;
  private readonly given: Given;
  private readonly all: Fault[];
  private readonly tried = new Set<Fault>();
  private readonly unnoticed = new Map<Mutant, Fault>();

  constructor(verification: Verification, given: Given) {
    this.verification = verification;
    this.given = given;
    this.all = verification.verify.mutants > 0 ? faultsOf(verification, given.source) : [];
  }

  get hasFaults(): boolean {
    return this.all.length + this.given.forProof.length > 0;
  }

  /** Until one of the change's tests notices a fault. A real test can hardly miss that its function does nothing. */
  async seekProof(): Promise<void> {
    const { newTests, budget, forProof } = this.given;
    const likeliest = this.all.filter(({ emptiedFunction = "" }) =>
      newTests.newNames.includes(emptiedFunction),
    );
    for (const fault of new Set(inTurns([likeliest, forProof, this.all]).concat(this.all))) {
      if (this.proven || this.isDone() || !budget.allowsProof()) return;
      await this.plant(fault);
    }
  }

  /** A fault adds nothing in a hunk that no test holds, and most in one that could not be undone. */
  async plantRest({ unheld, untold }: { unheld: Hunk[]; untold: Hunk[] }): Promise<void> {
    const { comparisons, budget } = this.given;
    const worthwhile = this.all.filter((fault) => !unheld.some((hunk) => covers(hunk, fault)));
    const open = untold.filter((hunk) => !this.mutants.some((mutant) => covers(hunk, mutant)));
    const likeliest = open.flatMap((hunk) => {
      const own = worthwhile.filter((fault) => covers(hunk, fault));
      return own.find(({ emptiedFunction }) => emptiedFunction) ?? own.slice(0, 1);
    });
    for (const fault of [...likeliest, ...worthwhile]) {
      if (this.isDone()) return;
      if (this.tried.has(fault)) continue;
      if (!budget.fits(await expectedMs(comparisons, "own"))) {
        const { warn, verify } = this.verification;
        warn(
          `The time for planted faults ran out after ${this.mutants.length} of ${verify.mutants}. \`verify.trialSeconds\` gives more.`,
        );
        return;
      }
      await this.plant(fault);
    }
  }

  /** A changed line may be covered by an old test in another file. That proves nothing, but the line needs no look. */
  async retryUnnoticed(suiteOn: (fault: Edit) => Promise<Undone>): Promise<void> {
    for (const [mutant, fault] of this.unnoticed) {
      const outcome = await suiteOn(this.editFor(fault));
      mutant.noticed = outcome === "fails";
      if (outcome === "no_time") mutant.old_tests_not_run = true;
    }
  }

  private isDone(): boolean {
    const { verify, signal } = this.verification;
    const hasEnough = this.mutants.length >= verify.mutants;
    return hasEnough || this.tried.size >= TRIES_FOR_EACH * verify.mutants || signal.aborted;
  }

  private async plant(fault: Fault): Promise<void> {
    const { project, verify, signal, progress } = this.verification;
    const { path, line, what } = fault;
    this.tried.add(fault);
    const untried = this.all.filter((each) => !this.tried.has(each)).length;
    const most = Math.min(verify.mutants, this.mutants.length + 1 + untried);
    progress(`planted fault ${this.mutants.length + 1} of ${most}, at ${path}:${line}`);
    const verdict = await this.verdictOn(this.editFor(fault));
    if (verdict === "does not load" || signal.aborted) return;
    const mutant = { path, line, noticed: verdict !== "unnoticed", fault: project.redact(what) };
    this.mutants.push(mutant);
    if (!mutant.noticed) this.unnoticed.set(mutant, fault);
    if (verdict === "noticed by its own") this.proven = true;
    else this.missed.push(fault);
  }

  private editFor({ path, line, text }: Fault): Edit {
    const source = this.given.source.find((file) => file.path === path)?.texts?.after ?? "";
    const lines = source.split("\n").with(line - 1, text);
    return { path, content: bytesOf(lines.join("\n")) };
  }

  private async verdictOn(edit: Edit): Promise<Verdict> {
    const { comparisons, newTests } = this.given;
    for (const comparison of comparisons) {
      const trial = await comparison.faultTrials.run([edit]);
      if (trial.outcome === "timed_out") return "noticed";
      const failed = newlyFailed(comparison, trial);
      // A fault may crash a test that asserts nothing.
      if (failed.some((name) => comparison.isOwn(name) && !newTests.isHollow(name)))
        return (await this.mayBeOldTests(comparison, edit)) ? "noticed" : "noticed by its own";
      if (failed.length > 0) return "noticed";
      if (didNotLoad(comparison, trial)) return "does not load";
    }
    return "unnoticed";
  }

  /**
   * An exit code does not say which test has failed. Unless the change's tests were seen to fail on the base, the fault
   * has to get past the base's tests.
   */
  private async mayBeOldTests({ onChange, proof, faultTrials }: Comparison, fault: Edit): Promise<boolean> {
    if (this.proven || onChange.tests || proof?.outcome === "fails_on_base") return false;
    const withOldTests = [...testsOfOtherSide(this.verification.parts, "head"), fault];
    return hasFailed((await faultTrials.run(withOldTests, { scope: "all" })).result);
  }
}

/** Small faults first, since a test that notices one of those would notice a blunt one too. */
function faultsOf({ parts }: Verification, source: SourceFile[]): Fault[] {
  const small: Fault[][] = [];
  const blunt: Fault[][] = [];
  for (const { path, texts } of source) {
    if (!texts || !isCode(path)) continue;
    const added = parts.addedLines.filter((each) => each.path === path).map(({ line }) => line);
    small.push(faultsIn(path, texts.after, added));
    blunt.push(emptiedFunctionsIn(path, texts), bluntFaultsIn(path, texts.after, added));
  }
  return [...inTurns(small), ...inTurns(blunt)];
}
