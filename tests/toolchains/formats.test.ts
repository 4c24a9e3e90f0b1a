import { expect, test } from "vitest";
import { resultsReader } from "../../src/toolchains/formats/index.ts";

function read(text, size = 7) {
  const reader = resultsReader("/tree");
  const stream = reader.stream();
  for (let at = 0; at < text.length; at += size) stream.push(text.slice(at, at + size));
  stream.flush();
  const { tests, flaw } = reader.end();
  return tests ? Object.fromEntries(tests) : flaw;
}

const surefire = `<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="a.SumTest">
  <testcase name="adds &amp; more" classname="a.SumTest"><system-out><![CDATA[<testcase name="forged"/>]]></system-out></testcase>
  <testcase name="fails" classname="a.SumTest"><failure message="\x01 3"/></testcase>
  <testcase name="off" classname="a.SumTest"><skipped/></testcase>
  <testcase name="retried" classname="a.SumTest"><flakyFailure/></testcase>
  <testcase name="new" classname="a.SumTest"><error type="java.lang.NoClassDefFoundError"/></testcase>
</testsuite>`;

test.each([
  ["as it is", surefire],
  ["with a byte order mark and CRLF", `\uFEFF${surefire.replaceAll("\n", "\r\n")}`],
  ["on one line", surefire.replaceAll("\n", "")],
  ["after other output", `> build\n${surefire}\ndone`],
])("JUnit XML is read %s", (_, text) => {
  expect(Object.values(read(text))).toEqual(["passed", "failed", "skipped", "passed", "cannot_load"]);
  expect(read(text)).toHaveProperty(["a.SumTest > adds & more"]);
});

test.each([
  [surefire.slice(0, -20), "were cut off"],
  ["1..3\nok 1 a\n", "were cut off"],
  ["1..2\nok 1 a\nBail out!\n", "were cut off"],
  ["running 2 tests\ntest a ... ok\n", "were cut off"],
  ['{"Action":"run","Package":"p","Test":"TestA"}\n', "were cut off"],
  ["ok  \texample.com/sum\t0.1s\n", undefined],
  ["1..2\nok 1 a\nnot ok 2 a\n", { a: "passed", "a (2)": "failed" }],
  ["1..1\nok 1 a\n1..1\n\x1b[31mnot ok 1 b\x1b[0m\n", { a: "passed", b: "failed" }],
  ["ok 1 a\nok 2 b\n1..2\nok 1 c\n1..1\n", { a: "passed", b: "passed", c: "passed" }],
  [
    "TAP version 13\n# a\nok 1 equal\nok 2 equal\n# b\nnot ok 3 equal\n\n1..3\n# tests 3\n",
    { "a: equal": "passed", "a: equal (2)": "passed", "b: equal": "failed" },
  ],
  ["not ok - a\nok - b\n1..2\n", { a: "failed", b: "passed" }],
  ["ok - connected\n1..2\nok 1 a\nok 2 b\n", { a: "passed", b: "passed" }],
  ["ok - connected\n", undefined],
  ["# Subtest: a.js\nTAP version 13\nok 1 - a\n1..1\n", { a: "passed" }],
  ["TAP version 13\n# Subtest: a\nTAP version 13\nok 1 - b\n1..1\n", "were cut off"],
  [
    "not ok 1 - sum\n  ---\n  line: 3\n  ...\n{\n    not ok 1 - adds\n    1..1\n}\n1..1\n",
    { "sum > adds": "failed" },
  ],
  ["TAP version 13\n# port 4711\n# Subtest: a\nok 1 - a\n1..1\n", { a: "passed" }],
  ["TAP version 13\nok 1 a\n# took 3 ms\nok 2 b\n1..2\n", { a: "passed", b: "passed" }],
  ["TAP version 13\nok 1 - /tree/x y\nnot ok 2 - z # TODO\n1..2\n", { "x y": "passed", z: "skipped" }],
  [
    "running 1 test\ntest src/lib.rs - sum (line 3) ... ok\ntest result: ok.\n",
    { "src/lib.rs - sum": "passed" },
  ],
])("%j gives %j", (text, expected) => {
  expect(read(text)).toEqual(expected);
});

test("TAP with more tests than it planned is not shown to be complete", () => {
  const reader = resultsReader("/tree");
  reader.stream().push("1..1\nnot ok 1 a\nok 2 b\n");
  expect(reader.end().gap).toBe("it ran more tests than it had planned");
});

test.each([
  ["a", "<failure>Error: Cannot find module './new'</failure>", "cannot_load"],
  ["a", "<error type='Error'><![CDATA[Class \"Cart\" not found]]></error>", "cannot_load"],
  ["a", "<failure>3 is not 4</failure><system-out>Cannot find module 'x'</system-out>", "failed"],
  ["a", "<failure message='3 is not 4'>ImportError</failure>", "failed"],
  ["Test suite failed to run", "<error>Unexpected token</error>", "cannot_load"],
])("in JUnit XML, a test of the class %j with %s is %s", (classname, inside, status) => {
  const xml = `<testsuite><testcase classname="${classname}" name="b">${inside}</testcase></testsuite>`;
  expect(Object.values(read(xml))).toEqual([status]);
});

const log = "an ordinary line\n".repeat(500);

test.each([
  [`1..2\nok 1 a\n${log}not ok 2 b\nCannot find module\n`, { a: "passed", b: "cannot_load" }],
  [`TAP version 13\n${log}# a\n${log}ok 1 equal\n${log}1..1\n`, { "a: equal": "passed" }],
  [`✖ a\n${log}ℹ tests 1\n✖ a\n${log}Cannot find module\n`, { a: "cannot_load" }],
  [`a (t.T)\n${log}Doc. ... skipped\n${log}Ran 1 test in 0s\n`, { "t.T.a": "skipped" }],
])("a line that matters is not skipped with the output around it (%#)", (text, expected) => {
  expect(read(text, 1000)).toEqual(expected);
});

test("a Go subtest with a slash in its title fails once, and not as its parent too", () => {
  const output = `=== RUN   TestGet
=== RUN   TestGet/GET_/users/1
=== RUN   TestGet/posts
=== RUN   TestGet/posts/one
--- FAIL: TestGet (0.00s)
    --- FAIL: TestGet/GET_/users/1 (0.00s)
    --- PASS: TestGet/posts (0.00s)
        --- PASS: TestGet/posts/one (0.00s)
FAIL
FAIL\tshop\t0.002s
FAIL
`;
  expect(read(output)).toEqual({
    "shop > TestGet/GET_/users/1": "failed",
    "shop > TestGet/posts": "group",
    "shop > TestGet/posts/one": "passed",
  });
});
