import type { Ending, Format, Reader } from "./format.ts";
import type { Tally } from "./tally.ts";
import type { Status } from "./tests.ts";

/** `running 3 tests` */
const OPENING = /^running (\d+) tests?$/;
/** `test cart::adds ... ok` */
const RESULT = /^test (.+?) \.\.\. (ok|FAILED|ignored)\b/;
/** A documentation test is named by its line, which any edit above it moves. */
const UNSTEADY_PART = / \(line \d+\)| - should panic$/g;
/** Follows each target that failed. */
const TARGET_FAILED = /^error: (?:doc)?test failed, to rerun/;
/** Comes last if Cargo went on to the other targets. */
const ALL_TARGETS_RAN = /^error: \d+ targets? failed/;

const STATUSES: Record<string, Status> = { ok: "passed", FAILED: "failed" };

/** What `cargo test` prints. */
export const cargo: Format = {
  name: "cargo",
  signs: [/^running \d/, /^test /, TARGET_FAILED, ALL_TARGETS_RAN],
  reader: (tally) => new CargoReader(tally),
};

class CargoReader implements Reader {
  private readonly tally: Tally;
  /** How many results the running target still owes. Undefined between targets. */
  private due: number | undefined;
  private seen = false;
  private isCut = false;

  constructor(tally: Tally) {
    this.tally = tally;
  }

  line(text: string): void {
    const count = OPENING.exec(text)?.[1];
    const [, name, word = ""] = RESULT.exec(text) ?? [];
    if (count) {
      if (this.due !== undefined) this.isCut = true;
      this.due = Number(count);
      this.seen = true;
    } else if (name && this.due) {
      this.due -= 1;
      this.tally.add([name.replace(UNSTEADY_PART, "")], STATUSES[word] ?? "skipped");
    } else if (text.startsWith("test result: ")) {
      if (this.due !== 0) this.isCut = true;
      this.due = undefined;
    } else if (TARGET_FAILED.test(text)) {
      this.tally.stoppedEarly = true;
    } else if (ALL_TARGETS_RAN.test(text)) {
      this.tally.stoppedEarly = false;
    }
  }

  end(): Ending {
    if (!this.seen) return undefined;
    return this.isCut || this.due !== undefined ? "cut off" : "whole";
  }
}
