import fc from "fast-check";
import { expect, test } from "vitest";
import { inertLog } from "../../src/action/log.ts";
import {
  inertCell,
  inertCode,
  inertLine,
  inertMarkdown,
  inertPlain,
  inertWithin,
} from "../../src/publish/escape.ts";
import { fence } from "../../src/text/fence.ts";
import { JobLog } from "../rig/runner/job-log.ts";
import { CLOSING, hostile, MENTION, nodesOf, proseOf } from "./rendered.ts";

const seeded = { seed: 5, numRuns: 400 };

test.each([
  ["inertMarkdown", inertMarkdown],
  ["inertLine", inertLine],
  ["inertCell", inertCell],
  ["inertCode", inertCode],
  ["inertWithin", (text) => inertWithin(text, 40).markdown],
])(
  "whatever %s is given, it mentions no one, closes nothing, loads nothing and leaves no block open",
  (_, inert) => {
    const property = fc.property(hostile, (text) => {
      const page = `${inert(text)}\n\n# After`;
      const nodes = nodesOf(page);
      expect(nodes.filter(({ type }) => /^(image|link|definition)/.test(type))).toEqual([]);
      expect(nodes.filter(({ type, value }) => type === "html" && !/^<\/?code>$/.test(value))).toEqual([]);
      expect(nodes[0].children.at(-1)).toMatchObject({ type: "heading", children: [{ value: "After" }] });
      expect(proseOf(page)).not.toMatch(MENTION);
      expect(proseOf(page)).not.toMatch(CLOSING);
    });
    fc.assert(property, seeded);
  },
);

test("code in a fence survives byte for byte", () => {
  const property = fc.property(hostile, (code) => {
    expect(inertMarkdown(`Look:\n${fence(`${code}\n`, "js")}\nDone.`)).toBe(
      `Look:\n${fence(`${code}\n`, "js")}\nDone.`,
    );
  });
  fc.assert(property, seeded);
});

test.each([
  ["in a list", "- step\n  ```sh\n  echo @a\n    <b>\n  ```", "echo @a\n  <b>"],
  ["in a quote", "> ```\n> fixes #1\n> ```", "fixes #1"],
  ["with tildes", "~~~\n```\n@a\n~~~", "```\n@a"],
  ["left open", "```\n<!-- @a", "<!-- @a"],
])("a fence %s keeps its code", (_, text, code) => {
  expect(nodesOf(inertMarkdown(text)).find(({ type }) => type === "code").value).toBe(code);
});

test("an ordinary report is left as it was written", () => {
  const report =
    "## Cause\n\n`total()` in **src/cart.js** takes `Array<Item>` (`@types/node`).\n\n- [x] fix the sum, see #12\n- mail a@b.example\n\n| a | b |\n|---|---|\n| 1 | 2 |";
  expect(inertMarkdown(report)).toBe(report);
});

test("a span that a table or a URL would tear apart is not trusted to hold", () => {
  expect(inertMarkdown("| `a|<img src=x>` |")).not.toContain("<img");
  expect(inertMarkdown("https://a.test/`<img src=x>`")).not.toContain("<img");
  expect(inertMarkdown("https://a.test/\\<img src=x>")).not.toContain("<img");
  expect(inertCell("a | b \\| `c|d`") + inertCode("e|f")).not.toContain("|");
});

test("a fence cannot become a suggestion or a diagram", () => {
  expect(inertMarkdown("```suggestion\nx\n```\n```mermaid\ny\n```")).toBe("```\nx\n```\n```\ny\n```");
});

test("a title closes nothing and mentions no one", () => {
  expect(inertPlain("Fixes #3\nfor @maria")).toBe("F\u200bixes #3 for @\u200bmaria");
});

test("a title loses its control characters, and they hide no keyword or mention", () => {
  expect(inertPlain("\x1b[2JFi\x07xes #3\0 for @\bmaria")).toBe("F\u200bixes #3 for @\u200bmaria");
});

test("a path in prose keeps its underscores, and an address and bold text are left alone", () => {
  expect(proseOf(inertLine("See pkg/__init__.py"))).toContain("See pkg/__init__.py");
  const others = "__Look__ at https://a.test/pkg/__init__.py";
  expect(inertLine(others)).toBe(others);
});

test("long runs of one troublemaker do not stall it", () => {
  for (const piece of ["`a", "` `` ", "[", "> ", " ", "fix ", "fix-", "&", "\\", "```\n", "~"]) {
    expect(inertMarkdown(`${piece.repeat(300_000 / piece.length)}\n@evil`).length).toBeGreaterThan(4);
  }
});

test("text in a log issues no workflow command", () => {
  const log = new JobLog();
  const text = "::error::a\n  ::add-mask::b\r::stop-commands::c\nx ##[error]d #\u0007#[error]e";
  for (const line of inertLog(text).split(/[\r\n]/)) log.read(line);
  expect(log.commands).toEqual([]);
  expect(log.text).toContain("::error::a");
});
