import * as z from "zod";
import { jsonObject } from "../../text/lines.ts";
import type { Ending, Format, Reader } from "./format.ts";
import { type GoEvent, VERBOSE_SIGNS, VerboseGo } from "./go-verbose.ts";
import type { Tally } from "./tally.ts";
import type { Status } from "./tests.ts";

const event = z.object({
  Action: z.string(),
  Package: z.string().default(""),
  /** Empty in an event about the whole package. */
  Test: z.string().default(""),
  Output: z.string().default(""),
});

/** `FAIL\texample.com/sum [build failed]`, which before Go 1.24 is not JSON. */
const NOT_BUILT = /^FAIL\t(\S+) \[(?:build|setup) failed\]/;
const VERDICT = /^(?:PASS|FAIL)\n$/;
const PANIC = /^panic: /m;
const ENDING_ACTIONS = ["pass", "fail", "skip"];
const MOST_PRINTED = 2000;

/** A package whose tests are under way. */
interface Package {
  name: string;
  /** What each running test has printed. The package's own output has the empty name. */
  running: Map<string, string>;
  /** For each test with finished subtests, whether one of those failed. */
  subtestFailed: Map<string, boolean>;
  /** The latest test that failed by itself, and not through a subtest. */
  lastFailed?: string;
  /** That test panicked. */
  hasPanicked?: boolean;
  /** Its test program printed the `PASS` or `FAIL` that follows its last test. */
  hasFinished?: boolean;
}

/** What `go test` prints with `-json` or `-v`. */
export const go: Format = {
  name: "go",
  signs: [/"Action"/, ...VERBOSE_SIGNS],
  reader: (tally) => new GoReader(tally),
};

class GoReader implements Reader {
  private readonly tally: Tally;
  private readonly packages = new Map<string, Package>();
  /** The names that failed tests were given. No two tests of a package share a name, so a second result is a retry. */
  private readonly failures = new Map<string, string>();
  private readonly verbose = new VerboseGo();
  private seen = false;

  constructor(tally: Tally) {
    this.tally = tally;
  }

  line(text: string, stream: number): void {
    for (const each of this.verbose.eventsOf(text, stream)) {
      this.seen ||= each.Test !== "";
      this.take(each);
    }
    if (this.owns(stream)) return;
    const unbuilt = NOT_BUILT.exec(text)?.[1];
    if (unbuilt) this.tally.add([unbuilt], "cannot_load");
    if (!text.includes('"Action"')) return;
    const { data } = event.safeParse(jsonObject(text));
    if (!data) return;
    this.seen = true;
    if (data.Action === "build-output") this.tally.say(data.Output);
    if (data.Package) this.take(data);
  }

  needsEveryLine(): boolean {
    return this.verbose.stream !== undefined;
  }

  owns(stream: number): boolean {
    return this.verbose.stream === stream;
  }

  end(): Ending {
    if (this.verbose.stream !== undefined) return "cut off";
    if (!this.seen) return undefined;
    if (this.verbose.awaitsLastLine) this.tally.gap ??= "Go's output ends before its last package";
    return this.packages.size > 0 ? "cut off" : "whole";
  }

  private take({ Action: action, Package: name, Test: test, Output: output }: GoEvent): void {
    const owner = this.packageNamed(name);
    const printed = owner.running.get(test) ?? "";
    if (!ENDING_ACTIONS.includes(action)) {
      if (VERDICT.test(output)) owner.hasFinished = true;
      if (action === "run") owner.hasFinished = false;
      const isRunning = action === "run" || !test || owner.running.has(test);
      if (isRunning) owner.running.set(test, (printed + output).slice(-MOST_PRINTED));
      return;
    }
    owner.running.delete(test);
    if (action === "fail") this.tally.say(printed);
    if (!test) {
      if (action === "fail") this.failPackage(owner);
      else if (unfinishedIn(owner).length > 0) this.tally.gap = `${name} exited in the middle of a test`;
      this.packages.delete(name);
      return;
    }
    if (action === "fail" && PANIC.test(printed)) owner.hasPanicked = true;
    this.endTest(owner, test, action);
  }

  private packageNamed(name: string): Package {
    const known = this.packages.get(name);
    if (known) return known;
    const started: Package = { name, running: new Map(), subtestFailed: new Map() };
    this.packages.set(name, started);
    return started;
  }

  private failPackage(owner: Package): void {
    const { name, lastFailed, hasPanicked, hasFinished } = owner;
    // Unless one is known to have panicked, a test that was running when its package died is what killed it.
    const suspects = hasPanicked ? [] : unfinishedIn(owner);
    for (const test of suspects) this.tally.add([name, test], "failed");
    if (!lastFailed && suspects.length === 0) this.tally.add([name], "cannot_load");
    else if (!hasFinished) this.noteDeath(name, hasPanicked && lastFailed ? [lastFailed] : suspects);
  }

  private noteDeath(name: string, suspects: string[]): void {
    const innermost = suspects.filter((test) => !suspects.some((other) => other.startsWith(`${test}/`)));
    // A test can only be left out by its name, which would also hit a namesake in another package that died.
    const isOnlyOne = innermost.length === 1 && this.tally.gap === undefined;
    this.tally.fatalTest = isOnlyOne ? innermost[0] : undefined;
    this.tally.gap = `${name} died before its last test`;
  }

  private endTest(owner: Package, test: string, action: string): void {
    const failed = action === "fail";
    for (const parent of parentsOf(test))
      owner.subtestFailed.set(parent, owner.subtestFailed.get(parent) || failed);
    // The failure is counted once, for the subtest.
    if (owner.subtestFailed.get(test)) return;
    if (failed) owner.lastFailed = test;

    const status = statusOf(action, owner.subtestFailed.has(test));
    const id = `${owner.name} ${test}`;
    const earlier = this.failures.get(id);
    if (earlier) {
      this.tally.addTry(earlier, status);
      return;
    }
    const added = this.tally.add([owner.name, test], status);
    if (failed) this.failures.set(id, added);
  }
}

/** A subtest's own title may hold slashes, as in `TestGet/GET_/users`, so its top-level test is named too. */
function parentsOf(test: string): string[] {
  if (!test.includes("/")) return [];
  return [test.slice(0, test.lastIndexOf("/")), test.slice(0, test.indexOf("/"))];
}

function statusOf(action: string, hasSubtests: boolean): Status {
  if (action === "fail") return "failed";
  if (action === "skip") return "skipped";
  return hasSubtests ? "group" : "passed";
}

/** A benchmark is never reported as ended. */
function unfinishedIn({ running }: Package): string[] {
  return [...running.keys()].filter((test) => test !== "" && !test.startsWith("Benchmark"));
}
