import { expect, test } from "vitest";
import { resultsReader } from "../../src/toolchains/formats/index.ts";
import { Tally } from "../../src/toolchains/formats/tally.ts";
import { saysDoesNotLoad, saysDoesNotParse } from "../../src/toolchains/languages/load-errors.ts";

test.each([
  ["Failed: DID NOT RAISE <class 'ImportError'>", "failed"],
  ["AssertionError: ImportError not raised", "failed"],
  ["assert 'missing' == 'ModuleNotFoundError: x'", "failed"],
  ["expected LoadError but nothing was raised", "failed"],
  ["AssertionFailedError Expected java.lang.ClassNotFoundException to be thrown", "failed"],
  ["error: |-\n  + 'oops'\n  - 'Cannot find module x'\ncode: 'ERR_ASSERTION'", "failed"],
  ['Error: expect(received).toBe(expected)\n\nReceived: "Cannot find module x"', "failed"],
  ["ImportError: cannot import name 'expected' from 'shop'", "cannot_load"],
  ["tests/expect.ts(3,1): error TS2554: Expected 2 arguments", "cannot_load"],
  ["AssertionError: Got unwanted exception.\nActual message: Cannot find module './new'", "cannot_load"],
  ["Error: expect(received).not.toThrow()\n\nError message: Cannot find module './new'", "cannot_load"],
])("a test that fails with %j is %s", (message, status) => {
  const tally = new Tally("/tree");
  tally.add(["a"], "failed", message);
  expect(tally.tests.get("a")).toBe(status);
});

test("Node's own output is judged by the whole error", () => {
  const reader = resultsReader("/tree");
  const stream = reader.stream();
  stream.push("✖ a\nℹ tests 1\n✖ a\n  AssertionError [ERR_ASSERTION]: differ\n  - 'Cannot find module'\n");
  stream.flush();
  expect(reader.end().tests.get("a")).toBe("failed");
});

test("plain output that only expects an error does not report one", () => {
  expect(saysDoesNotLoad("    with pytest.raises(ImportError):\nE   Failed: DID NOT RAISE ImportError")).toBe(
    false,
  );
  expect(saysDoesNotParse("AssertionError: Missing expected exception (SyntaxError).")).toBe(false);
});

const now = new Date();

test.each([
  ["runs in /tree", "runs in ."],
  ["reads '/tree' and /tree/a, not /trees", "reads '.' and a, not /trees"],
  [`test_a[${now.toISOString()}]`, "test_a[<now>Z]"],
  [`test_a[${now.toISOString().replace("T", " ").slice(0, -1)}456]`, "test_a[<now>]"],
  [`test_a[${now.getTime() / 1000}]`, "test_a[<now>]"],
  [`at ${now.getTime()}`, "at <now>"],
  [`at ${String(now).slice(0, 24)}`, "at <now>"],
  ["test_a[2001-02-03T04:05:06-1000000000]", "test_a[2001-02-03T04:05:06-1000000000]"],
])("a name is the same in every folder and at every time (%#)", (title, name) => {
  expect(new Tally("/tree").nameOf([title])).toBe(name);
});
