import * as z from "zod";
import { jsonObject } from "../../text/lines.ts";
import type { Ending, Format, Reader } from "./format.ts";
import type { Tally } from "./tally.ts";

const event = z.object({
  Action: z.string(),
  Package: z.string().default(""),
  /** Empty in an event about the whole package. */
  Test: z.string().default(""),
  Output: z.string().default(""),
});
type Event = z.infer<typeof event>;

/** `FAIL\texample.com/sum [build failed]`, which before Go 1.24 is not JSON. */
const NOT_BUILT = /^FAIL\t(\S+) \[(?:build|setup) failed\]/;
const ENDING_ACTIONS = ["pass", "fail", "skip"];
const MOST_PRINTED = 2000;

/** A package whose tests are under way. */
interface Package {
  name: string;
  /** What each running test has printed. The package's own output has the empty name. */
  running: Map<string, string>;
  /** For each test with finished subtests, whether one of those failed. */
  subtestFailed: Map<string, boolean>;
  hasFailedTest: boolean;
}

/** `go test -json`. */
export const go: Format = {
  name: "go",
  signs: [/^FAIL\t/, /"Action"/],
  reader: (tally) => new GoReader(tally),
};

class GoReader implements Reader {
  private readonly tally: Tally;
  private readonly packages = new Map<string, Package>();
  private seen = false;

  constructor(tally: Tally) {
    this.tally = tally;
  }

  line(text: string): void {
    const unbuilt = NOT_BUILT.exec(text)?.[1];
    if (unbuilt) this.tally.add([unbuilt], "cannot_load");
    if (!text.includes('"Action"')) return;
    const { data } = event.safeParse(jsonObject(text));
    if (!data) return;
    this.seen = true;
    if (data.Action === "build-output") this.tally.say(data.Output);
    if (data.Package) this.take(data);
  }

  end(): Ending {
    if (!this.seen) return undefined;
    return this.packages.size > 0 ? "cut off" : "whole";
  }

  private take({ Action: action, Package: name, Test: test, Output: output }: Event): void {
    const owner = this.packageNamed(name);
    const printed = owner.running.get(test) ?? "";
    if (!ENDING_ACTIONS.includes(action)) {
      const isRunning = action === "run" || !test || owner.running.has(test);
      if (isRunning) owner.running.set(test, (printed + output).slice(-MOST_PRINTED));
      return;
    }
    owner.running.delete(test);
    if (action === "fail") this.tally.say(printed);
    if (!test) {
      if (action === "fail") this.failPackage(owner);
      this.packages.delete(name);
      return;
    }
    if (action === "fail" && /^panic: /m.test(printed)) this.tally.stoppedEarly = true;
    this.endTest(owner, test, action);
  }

  private packageNamed(name: string): Package {
    const known = this.packages.get(name);
    if (known) return known;
    const started: Package = { name, running: new Map(), subtestFailed: new Map(), hasFailedTest: false };
    this.packages.set(name, started);
    return started;
  }

  private failPackage({ name, running, hasFailedTest }: Package): void {
    // A test that was running when its package died is what killed it.
    const unfinished = [...running.keys()].filter((test) => !test.startsWith("Benchmark"));
    for (const test of unfinished) this.tally.add([name, test], "failed");
    if (!hasFailedTest && unfinished.length === 0) this.tally.add([name], "cannot_load");
  }

  private endTest(owner: Package, test: string, action: string): void {
    const failed = action === "fail";
    if (failed) owner.hasFailedTest = true;
    const parent = test.slice(0, Math.max(test.lastIndexOf("/"), 0));
    if (parent) owner.subtestFailed.set(parent, owner.subtestFailed.get(parent) || failed);
    // The failure is counted once, for the subtest.
    if (owner.subtestFailed.get(test)) return;
    const parts = [owner.name, test];
    if (failed) this.tally.add(parts, "failed");
    else if (action === "skip") this.tally.add(parts, "skipped");
    else this.tally.add(parts, owner.subtestFailed.has(test) ? "group" : "passed");
  }
}
