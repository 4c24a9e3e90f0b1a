import { createHash } from "node:crypto";
import { clip } from "../../text/clip.ts";

/** `group` is a test that passed and holds others. `cannot_load` is a test, file or package that never got to run. */
export type Status = "passed" | "failed" | "skipped" | "cannot_load" | "group";

/** Each test's status, by its full name. */
export type Tests = Map<string, Status>;

export const passes = (status?: Status) => status === "passed" || status === "group";
export const fails = (status?: Status) => status === "failed" || status === "cannot_load";
export const failedIn = (tests: Tests | undefined) =>
  [...(tests ?? [])].flatMap(([name, status]) => (fails(status) ? name : []));

/** What runners and compilers say of code that is missing or does not compile. */
export const DOES_NOT_LOAD =
  /Cannot find (?:module|package)|MODULE_NOT_FOUND|does not provide an export|Failed to (?:load url|resolve import)|ModuleNotFoundError|\bImportError\b|\bLoadError\b|ClassNotFoundException|NoClassDefFoundError|COMPILATION ERROR|Compilation failed|could not compile|\[(?:build|setup) failed\]|\berror (?:TS|CS)\d+/;

const MOST_TESTS = 500_000;
const LONGEST_NAME = 300;
const MOST_SAID = 8000;

/** Collects what the readers find in one command's output. */
export class Tally {
  readonly tests: Tests = new Map();
  /** The first failures in the runner's words, for formats that are not meant to be read by people. */
  said = "";
  /** Why the results cannot be relied on, if they cannot. */
  flaw: string | undefined;
  /** The runner gave up at a failure, so a test that is missing may only not have been reached. */
  stoppedEarly = false;
  private readonly root: string;
  private readonly repeats = new Map<string, number>();

  /** `root` is taken out of names, so that they are the same in every worktree. */
  constructor(root: string) {
    this.root = `${root}/`;
  }

  nameOf(parts: string[]): string {
    const whole = parts.filter(Boolean).join(" > ").replaceAll(this.root, "");
    const line = whole.replace(/[\s\p{Cc}]+/gu, " ").trim();
    if (line.length <= LONGEST_NAME) return line || "(no name)";
    return clip(line, LONGEST_NAME - 8) + createHash("sha256").update(line).digest("hex").slice(0, 8);
  }

  /** Tests of one name are numbered in the order in which they are reported. */
  add(parts: string[], status: Status, message = ""): string {
    let name = this.nameOf(parts);
    if (this.tests.has(name)) {
      const count = (this.repeats.get(name) ?? 1) + 1;
      this.repeats.set(name, count);
      name = `${name} (${count})`;
    }
    if (this.tests.size >= MOST_TESTS) this.flaw = `hold more than ${MOST_TESTS} tests`;
    // A copy, since a slice would keep the whole chunk of output that it was cut from.
    else this.tests.set(Buffer.from(name).toString(), status);
    if (status === "failed") this.fail(name, message);
    return name;
  }

  fail(name: string, message: string): void {
    if (this.tests.has(name)) this.tests.set(name, DOES_NOT_LOAD.test(message) ? "cannot_load" : "failed");
  }

  say(text: string): void {
    if (this.said.length < MOST_SAID) this.said += `${text.slice(0, 2000).trimEnd()}\n`;
  }
}

/** Is shown every line, and picks out those of its format. */
export interface Reader {
  line(text: string): void;
  /** Undefined if nothing was in its format. */
  end(): "whole" | "cut off" | undefined;
}

export type Format = (tally: Tally) => Reader;

/** Node reports a file as if it were a test when it holds none, or dies. */
export const isTestFile = (name: string) => /^(?:\S*\/\S+|\S*(?:test|spec)\S*)\.[cm]?[jt]sx?$/i.test(name);
