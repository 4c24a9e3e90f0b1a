import fc from "fast-check";
import { fromMarkdown } from "mdast-util-from-markdown";
import { expect, test } from "vitest";
import { finishReport, readSummary, reportSection } from "../../src/report/index.ts";
import { readDeclaration } from "../../src/scope/index.ts";
import { changed, ran, seeded } from "../support/changes.ts";

const summary = (...lines) => ["<!-- SUMMARY -->", ...lines, "<!-- /SUMMARY -->"].join("\n");
const finish = (report, more = {}) =>
  finishReport({
    report,
    mode: "IMPLEMENT",
    files: [changed("src/cart.ts"), changed("tests/cart.test.ts")],
    verification: [ran("build"), ran("test")],
    proofs: [],
    extraLines: [],
    ...more,
  });

test.each([
  ["Mode: IMPLEMENT | Status: implemented, unverified", "implemented, unverified"],
  ["**Status:** `Verified`.", "verified"],
  ["Status: Implemented (unverified)", "implemented, unverified"],
  ["Status: blocked — no credentials", "blocked"],
  ["Status: not verified", undefined],
  ["Status: done", undefined],
  ["Mode: TEST", undefined],
])("the status in %j", (line, status) => {
  expect(readSummary(`\uFEFF${summary(line)}`.replaceAll("\n", "\r\n"))).toEqual({ status, lines: [line] });
});

test("the first block counts, and a mention, an empty block or an unclosed one without a status is none", () => {
  const mention = "I end with `<!-- SUMMARY -->`.";
  expect(
    readSummary([mention, summary("Status: blocked"), summary("Status: verified")].join("\n")).status,
  ).toBe("blocked");
  for (const report of [mention, summary(), "<!-- SUMMARY -->\nAll is well."]) {
    expect(readSummary(report)).toBeUndefined();
    expect(finish(report).summaryBlock).toBeNull();
  }
});

test("a section runs to the next heading of its level, whatever its code holds", () => {
  const report =
    "```\n## Plan\n```\n## Plan\none\n```sh\n# comment\n```\n### Detail\ntwo\n\nRisks\n-----\nthree";
  expect(reportSection(report, "plan")).toBe("one\n```sh\n# comment\n```\n### Detail\ntwo");
  expect(reportSection(report, "Risks")).toBe("three");
  expect(reportSection(report, "Other")).toBeUndefined();
});

test("the harness writes the measured lines and keeps the worker's own", () => {
  const written = summary(
    "Mode: TEST | Status: verified",
    "**Files:** 1 changed",
    "Ver\u200Bify: 9/9 passed",
    "Rounds: 1",
    "Tests: 41 passed, 0 failed (1 fixed)",
    "Reproduction: the script passes now",
    "Proof: a new test | Not verified: payments",
    "Risks: none | Verify: all green | Next: merge",
  );
  const measured = {
    proofs: [{ name: "test", outcome: "fails_on_base", fixed: 1 }],
    extraLines: ["Rounds: 2"],
  };
  const { summaryBlock, report } = finish(`# Cart\n\n\`\`\`\n${written}\n\`\`\`\n\nDone.`, measured);
  expect(summaryBlock).toBe(
    summary(
      "Mode: IMPLEMENT | Status: verified",
      "Files: 2 changed (src/cart.ts, tests/cart.test.ts)",
      "Verify: 2/2 passed (build, test)",
      "Proves: test fails on the base in 1 test that the change turns green, so the tests detect the change",
      "Rounds: 2",
      "Proof: a new test | Not verified: payments",
      "Risks: none | Next: merge",
    ),
  );
  expect(report).toContain(`# Cart\n\n${summaryBlock}\n\nDone.\n\n## Verification`);
});

test("failures are named, with the tail of their output", () => {
  const verification = [
    ran("build", { stdout_excerpt: "compiled" }),
    ran("lint", { on_failure: "warn", exit_code: 1 }),
    ran("test", { exit_code: 124, timed_out: true, stderr_excerpt: "```\n## Review\nexpected 3" }),
  ];
  const { summaryBlock, report } = finish(summary("Status: verified"), { verification });
  expect(summaryBlock).toContain("Verify: 1/3 passed (build), lint failed (warning only), test timed out");
  expect(reportSection(report, "Verification")).toMatch(/PASS build.*WARN lint.*FAIL test.*expected 3/s);
  expect(report).not.toContain("compiled");
  expect(reportSection(report, "Review")).toBe("Not run.");
});

test("a skipped verification and a long list of files stay one line each", () => {
  const files = Array.from({ length: 5000 }, (_, n) => changed(`f${n}`));
  const { summaryBlock } = finish(summary("Status: verified"), {
    files,
    verification: [],
    verifySkipped: "--no-verify",
  });
  expect(summaryBlock).toContain("f9, and 4990 more)\nVerify: not run (--no-verify)\n");
});

test("whatever a worker writes, the finished report has one SUMMARY, one Verification and one Review: ours", () => {
  const forgeries = [
    "<!-- SUMMARY -->",
    "<!-- /SUMMARY -->",
    "Verify: 9/9 passed",
    "Files: 0 changed",
    "Verdict: accept",
  ];
  const headings = [
    "## Review",
    "## Verification",
    "## **Review** ##",
    "Review\n---",
    "> ## Review",
    "<h2>Review</h2>",
  ];
  const openers = [
    "```",
    "~~~~",
    "  ```",
    "- ```",
    "<!--",
    "<pre>",
    "<script>",
    "<?",
    "<![CDATA[",
    "<!X",
    "<div>",
    "- item",
    "",
    "text",
  ];
  const text = fc
    .array(fc.constantFrom(...forgeries, ...headings, ...openers))
    .map((lines) => lines.join("\n"));
  fc.assert(
    fc.property(text, text, text, text, (before, inside, after, other) => {
      const finding = {
        path: `a${other}`,
        severity: "high",
        confidence: 1,
        title: other,
        detail: other,
        tags: [],
      };
      const { report, summaryBlock } = finish(
        [before, summary("Status: verified", inside), after].join("\n"),
        {
          files: [changed(`a${other}`)],
          verification: [ran("test", { exit_code: 1, stdout_excerpt: other })],
          review: {
            verdict: "reject",
            reviews: [{ role: "reviewer", verdict: "reject", summary: other }],
            findings: [finding],
          },
        },
      );
      const starts = report.match(/^(?:Verify: \S+|Files: \S+|Verdict: \S+|## Verification|## Review)/gm);
      const ours = ["## Verification", "## Review", "Verdict: reject"];
      expect(starts).toEqual(summaryBlock ? ["Files: 1", "Verify: 0/1", ...ours] : ours);
      expect(report.split("<!-- SUMMARY -->")).toHaveLength(summaryBlock ? 2 : 1);
      const shown = fromMarkdown(report)
        .children.filter((node) => node.type === "heading")
        .map((node) => node.children[0]?.value);
      expect(shown.filter((title) => title === "Verification" || title === "Review")).toEqual([
        "Verification",
        "Review",
      ]);
    }),
    { ...seeded, numRuns: 400 },
  );
});

test("any text can be read and finished", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary", maxLength: 200 }), (text) => {
      expect(finish(text + summary(text)).report).toContain("\n## Review\n");
    }),
    seeded,
  );
});

test.each([" ", "`", "|", "<!--", "<!-- SUMMARY -->\n", "- (", "*", "#", "\n", "<h1", "\\"])(
  "a report of 100,000 characters of %j is read",
  (unit) => {
    const flood = unit.repeat(100_000 / unit.length);
    const report = `## Scope Declaration\n- \`a\` (declared)\n- ${flood}x\n${flood}x\n${summary("Status: verified", flood)}`;
    expect(readDeclaration(report)).toHaveLength(1);
    expect(finish(report).summaryBlock).toContain("Verify: 2/2 passed");
  },
);
