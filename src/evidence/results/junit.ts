import { SaxesParser } from "saxes";
import type { Format, Reader, Status } from "./tally.ts";
import { isTestFile } from "./tally.ts";

/** JUnit XML, read as a stream. Entities that a document defines are never expanded. */
export const junit: Format = (tally) => {
  let parser: SaxesParser | undefined;
  let state: ReturnType<Reader["end"]>;

  function open(): SaxesParser {
    const xml = new SaxesParser();
    const suites: string[] = [];
    let depth = 0;
    let test: { name: string; owner: string; status: Status; message: string } | undefined;
    // Runners put raw control characters into their reports. Only a missing end makes one useless.
    xml.on("error", () => {});
    xml.on("opentag", ({ name: tag, attributes: { name = "", classname = "", message = "", type = "" } }) => {
      depth++;
      if (tag === "testsuite") suites.push(name);
      else if (tag === "testcase") test = { name, owner: classname, status: "passed", message: "" };
      else if (test && tag === "skipped") test.status = "skipped";
      else if (test && (tag === "failure" || tag === "error") && test.status === "passed")
        Object.assign(test, { status: "failed", message: `${type} ${message}` });
    });
    xml.on("closetag", ({ name: tag }) => {
      if (tag === "testsuite") suites.pop();
      if (tag === "testcase" && test) {
        const { name, owner, status, message } = test;
        // Node gives every test the class `test`.
        const above = owner === "test" ? suites : [owner === name ? "" : owner];
        const isFile = isTestFile(tally.nameOf([name])) && !above.some(Boolean);
        if (status === "failed" && (isFile || message.includes("collection failure")))
          tally.add([...above, name], "cannot_load");
        else if (!isFile) tally.add([...above, name], status, message);
        test = undefined;
      }
      if (--depth > 0) return;
      parser = undefined;
      state ??= "whole";
    });
    return xml;
  }

  return {
    line(text) {
      if (parser && /^\s*<\?xml /.test(text) && !text.includes("]]>")) return;
      const start = parser
        ? 0
        : /^\s*(?:<\?xml|<testsuite)/.test(text)
          ? text.search(/<testsuites?(?:[\s>/]|$)/)
          : -1;
      if (start < 0) return;
      parser ??= open();
      parser.write(`${text.slice(start)}\n`);
    },
    end: () => (parser ? "cut off" : state),
  };
};
