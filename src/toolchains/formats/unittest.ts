import type { Ending, Format, Reader } from "./format.ts";
import { MOST_TESTS, type Tally } from "./tally.ts";
import type { Status } from "./tests.ts";

/** `test_adds (test_sum.Sum) ... ok` as it runs, and `FAIL: test_adds (test_sum.Sum)` in the list at the end. */
const NAMES_TEST = /^(?:(FAIL|ERROR|UNEXPECTED SUCCESS): )?([\w.]+) \(([\w.]+)\)(?: |$)/;
/** `FAIL: test_adds (test_sum.Sum) (a=3)`. The group holds what tells the subtest from the others. */
const FAILED_SUBTEST = /^(?:FAIL|ERROR): [\w.]+ \([\w.]+\) ([([].*)/;
const SKIPPED = /\.\.\. (?:skipped\b|expected failure)/;
const IMPORT_ERROR = /^(?:ModuleNotFound|Import)Error/;
/** `Ran 3 tests in 0.001s` */
const TOTAL = /^Ran (\d+) tests? in /;

/**
 * `python -m unittest -v`. A test's own output can part its name from its status, so failures are read from the list
 * at the end.
 */
export const unittest: Format = {
  name: "unittest",
  signs: [
    /^(?:FAIL|ERROR|UNEXPECTED SUCCESS): [\w.]+ \(/,
    /^[\w.]+ \([\w.]+\)/,
    SKIPPED,
    IMPORT_ERROR,
    TOTAL,
  ],
  reader: (tally) => new UnittestReader(tally),
};

class UnittestReader implements Reader {
  private readonly tally: Tally;
  /** Tests wait here until the total tells that it was unittest. */
  private readonly waiting = new Map<string, Status>();
  /** Only those that fail are ever named. Without them, one old failure in a test would excuse any new one. */
  private readonly failedSubtests = new Set<string>();
  /** The test that was named last. */
  private current = "";
  private isWhole = false;

  constructor(tally: Tally) {
    this.tally = tally;
  }

  line(text: string): void {
    const [, verdict, method, owner] = NAMES_TEST.exec(text) ?? [];
    // One test more than the tally takes is enough for it to say that there are too many.
    if (method && owner && this.waiting.size <= MOST_TESTS) {
      // Since Python 3.11 the brackets hold the method's name too.
      const name = owner.endsWith(`.${method}`) ? owner : `${owner}.${method}`;
      this.current = this.tally.nameToKeep([name]);
      this.waiting.set(this.current, verdict ? failureOf(owner) : "passed");
      const subtest = FAILED_SUBTEST.exec(text)?.[1];
      if (subtest && this.failedSubtests.size <= MOST_TESTS)
        this.failedSubtests.add(this.tally.nameToKeep([name, subtest]));
    }
    if (this.current) this.correctStatus(text);
    const total = TOTAL.exec(text)?.[1];
    if (total !== undefined) this.addWaiting(Number(total));
  }

  end(): Ending {
    return this.isWhole ? "whole" : undefined;
  }

  private correctStatus(text: string): void {
    // An indented line is about a subtest.
    if (SKIPPED.test(text) && !/^\s/.test(text)) this.waiting.set(this.current, "skipped");
    if (IMPORT_ERROR.test(text) && this.waiting.get(this.current) === "failed")
      this.waiting.set(this.current, "cannot_load");
  }

  private addWaiting(total: number): void {
    // Without -v only the failures are named.
    const namesMostTests = this.waiting.size > 0 && this.waiting.size >= total / 2;
    if (namesMostTests) {
      for (const name of this.failedSubtests) this.tally.add([name], "failed");
      for (const [name, status] of this.waiting) this.tally.add([name], status);
      this.isWhole = true;
    }
    this.waiting.clear();
    this.failedSubtests.clear();
  }
}

/** A module that cannot be imported is reported as a test of the class `_FailedTest`. */
const failureOf = (owner: string): Status => (owner.includes("_FailedTest") ? "cannot_load" : "failed");
