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
}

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
  let depth = 0;
  let test: TestCase | undefined;
  // Frameworks put raw control characters into their reports. Only a missing end makes one useless.
  xml.on("error", () => {});
  xml.on("opentag", ({ name: tag, attributes }) => {
    const { name = "", classname = "", message = "", type = "" } = attributes;
    depth += 1;
    if (tag === "testsuite") suites.push(name);
    if (tag === "testcase") test = { name, classname, status: "passed", message: "" };
    if (test && tag === "skipped") test.status = "skipped";
    if (test?.status === "passed" && (tag === "failure" || tag === "error")) {
      test.status = "failed";
      test.message = `${type} ${message}`;
    }
  });
  xml.on("closetag", ({ name: tag }) => {
    if (tag === "testsuite") suites.pop();
    if (tag === "testcase" && test) {
      addTest(tally, test, suites);
      test = undefined;
    }
    depth -= 1;
    if (depth <= 0) onEnd();
  });
  return xml;
}

function addTest(tally: Tally, test: TestCase, suites: string[]): void {
  const { name, status, message } = test;
  const above = namesAbove(test, suites);
  const isFile = isTestFile(tally.nameOf([name])) && !above.some(Boolean);
  // These are pytest's words for a module that it could not import.
  const neverRan = isFile || message.includes("collection failure");
  if (status === "failed" && neverRan) tally.add([...above, name], "cannot_load");
  else if (!isFile) tally.add([...above, name], status, message);
}

function namesAbove({ name, classname }: TestCase, suites: string[]): string[] {
  // Node gives every test the class `test`.
  if (classname === "test") return suites;
  return classname === name ? [] : [classname];
}
