import { SaxesParser } from "saxes";
import { isTestFile } from "../frameworks/node-test.ts";
import type { Ending, Format, Reader } from "./format.ts";
import type { Tally } from "./tally.ts";
import type { Status } from "./tests.ts";

const OPENING = /^\s*(?:<\?xml|<testsuite)/;
const ROOT_TAG = /<testsuites?(?:[\s>/]|$)/;
const DECLARATION = /^\s*<\?xml /;

interface TestCase {
  name: string;
  classname: string;
  status: Status;
  message: string;
  /** Surefire tried it again, and it passed. */
  wasRetried?: boolean;
}

/** CTest and GoogleTest say in an attribute that a test did not run, and may give it no child. */
const NOT_RUN = /^(?:disabled|notrun|skipped|suppressed)$/i;
/** `com.example.SumTest` or `tests.test_sum` */
const QUALIFIED_CLASS = /^[\w$]+(?:\.[\w$]+)+$/;
/** `addsTwo()` or `test_adds`. Unlike a title, such a name belongs to one test of its class. */
const METHOD = /^[\w$]+(?:\(\))?$/;

/** JUnit XML, read as a stream. Entities that a document defines are never expanded. */
export const junit: Format = {
  name: "junit",
  reports: "**/*.xml",
  signs: [/<testsuite/],
  reader: (tally) => new JunitReader(tally),
};

class JunitReader implements Reader {
  private readonly tally: Tally;
  /** Set while a document is open. */
  private parser: SaxesParser | undefined;
  private sawWholeDocument = false;

  constructor(tally: Tally) {
    this.tally = tally;
  }

  line(text: string): void {
    if (this.parser) {
      const isStrayDeclaration = DECLARATION.test(text) && !text.includes("]]>");
      if (!isStrayDeclaration) this.parser.write(`${text}\n`);
      return;
    }
    const start = OPENING.test(text) ? text.search(ROOT_TAG) : -1;
    if (start < 0) return;
    this.parser = documentParser(this.tally, () => {
      this.parser = undefined;
      this.sawWholeDocument = true;
    });
    this.parser.write(`${text.slice(start)}\n`);
  }

  needsEveryLine(): boolean {
    return this.parser !== undefined;
  }

  end(): Ending {
    if (this.parser) return "cut off";
    return this.sawWholeDocument ? "whole" : undefined;
  }
}

function documentParser(tally: Tally, onEnd: () => void): SaxesParser {
  const xml = new SaxesParser();
  const suites: string[] = [];
  /** The names that this document's test methods were given. */
  const methods = new Map<string, string>();
  let depth = 0;
  let test: TestCase | undefined;
  // Frameworks put raw control characters into their reports. Only a missing end makes one useless.
  xml.on("error", () => {});
  xml.on("opentag", ({ name: tag, attributes }) => {
    const { name = "", classname = "", message = "", type = "", status = "", result = "" } = attributes;
    depth += 1;
    if (tag === "testsuite") suites.push(name);
    if (tag === "testcase") test = { name, classname, status: "passed", message: "" };
    const didNotRun =
      tag === "skipped" || (tag === "testcase" && (NOT_RUN.test(status) || NOT_RUN.test(result)));
    if (test && didNotRun) test.status = "skipped";
    if (test && (tag === "flakyFailure" || tag === "flakyError")) test.wasRetried = true;
    // CTest fails a test whose program is missing, and yet lists it as skipped.
    if (test && tag === "skipped" && message === "Unable to find executable") test.status = "cannot_load";
    if (test?.status === "passed" && (tag === "failure" || tag === "error")) {
      test.status = "failed";
      test.message = `${type} ${message}`;
    }
  });
  xml.on("closetag", ({ name: tag }) => {
    if (tag === "testsuite") suites.pop();
    if (tag === "testcase" && test) {
      addTest(tally, test, suites, methods);
      test = undefined;
    }
    depth -= 1;
    if (depth <= 0) onEnd();
  });
  return xml;
}

function addTest(tally: Tally, test: TestCase, suites: string[], methods: Map<string, string>): void {
  const { name, status, message } = test;
  const above = namesAbove(test, suites);
  const isFile = isTestFile(tally.nameOf([name])) && !above.some(Boolean);
  // These are pytest's words for a module that it could not import.
  const neverRan = isFile || message.includes("collection failure");
  if (status === "failed" && neverRan) tally.add([...above, name], "cannot_load");
  else if (!isFile) addResult(tally, test, [...above, name], methods);
}

function addResult(tally: Tally, test: TestCase, parts: string[], methods: Map<string, string>): void {
  const { name, classname, status, message, wasRetried } = test;
  const isMethod = QUALIFIED_CLASS.test(classname) && METHOD.test(name);
  const id = `${classname}.${name}`;
  const earlier = methods.get(id);
  // Only a failure is tried again. A second entry after a pass is another test, such as an inherited one.
  if (earlier) {
    tally.addTry(earlier, status);
    return;
  }
  const added = tally.add(parts, status, message);
  if (isMethod && status === "failed") methods.set(id, added);
  if (wasRetried && status === "passed") tally.flaky.add(added);
}

function namesAbove({ name, classname }: TestCase, suites: string[]): string[] {
  // Node gives every test the class `test`.
  if (classname === "test") return suites;
  return classname === name ? [] : [classname];
}
