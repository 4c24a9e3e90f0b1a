import { expect, test } from "vitest";
import { measuredIn } from "../../src/publish/measured.ts";
import { refusal } from "../../src/publish/refusal.ts";
import { refusedHosts } from "../../src/publish/sections/refused-hosts.ts";
import { fillTemplate } from "../../src/publish/template.ts";
import { command, pass, sampleRecord } from "./sample-record.ts";

const accepted = (role) => ({ role, verdict: "accept", summary: "Sound." });

test.each([
  ["The worker's own model, in a fresh context, accepted it", [pass("worker"), pass("reviewer")]],
  ["A second model accepted it", [pass("worker"), pass("reviewer", { model: "sonnet" })]],
  ["A second model accepted it", [pass("worker"), pass("reviewer", { engine: "codex", model: null })]],
  ["A model accepted it", [pass("worker"), pass("reviewer", { model: null })]],
  ["A model accepted it", [pass("reviewer")]],
  [
    "A panel of 2 reviewers on the worker's own model accepted it",
    [pass("worker"), pass("reviewer"), pass("security")],
  ],
  [
    "A panel of 2 reviewers accepted it",
    [pass("worker"), pass("reviewer"), pass("security", { model: "x" })],
  ],
])("the review's row says who reviewed: %s (%#)", (text, usage) => {
  const reviews = usage.filter(({ role }) => role !== "worker").map(({ role }) => accepted(role));
  const rows = measuredIn(sampleRecord({ bot: { usage, reviews } }));
  expect(rows.find(({ label }) => label === "Review").text).toBe(text);
});

test("only a host for lack of which a command still fails gets a line to paste", () => {
  const bot = { refused_hosts: ["registry.test", "paste.test"], needed_hosts: ["registry.test"] };
  const failing = refusedHosts(sampleRecord({ bot, verification: [command({ exit_code: 1 })] }));
  expect(failing).toContain('"isolation": { "network": ["registry.test"] }');
  expect(failing).toContain("refused by isolation:** `paste.test`.");
  expect(refusedHosts(sampleRecord({ bot }))).toBe(
    "**Tried during the run, and refused by isolation:** `registry.test`, `paste.test`.",
  );
  expect(refusedHosts(sampleRecord())).toBeUndefined();
});

test.each([
  ["refusing to allow a GitHub App to create or update workflow `a.yml`", /`token`.*`\/dangeresque retry`/],
  [
    "remote: Permission to acme/shop.git denied to github-actions[bot].",
    /`contents: write`.*`\/dangeresque retry`/,
  ],
  ["! [remote rejected] (directory file conflict)", /Rename it\. Re-run/],
  ["GH013: Repository rule violations found", /ruleset.*Re-run/],
])(
  "a remedy that edits the workflow does not end in a re-run, which keeps the old one: %s",
  (why, remedy) => {
    const { suggestion } = refusal("dangeresque/issue-7", why);
    expect(suggestion).toMatch(remedy);
    expect(suggestion.includes("Re-run")).toBe(!suggestion.includes("retry"));
  },
);

const boldTemplate = [
  "**Purpose**:",
  "",
  "**Linked issues** *(optional, as in `see #<number>`)*:",
  "See #",
  "",
  "**Is it visible to users?**: <!-- If not, write NONE. -->",
  "```release-note",
  "",
  "```",
].join("\r\n");

test.each([
  "**Purpose**:\nMugs were free.\n\n**Linked issues** *(optional, as in `see #<number>`)*:\nSee #\nNone.\n\n**Is it visible to users?**:\n```release-note\nTotals count quantities.\n```",
  "**Purpose:** Mugs were free.\n**Linked issues**: None.\n**Is it visible to users?** Yes.\n```release-note\nTotals count quantities.\n```",
  "## Purpose\nMugs were free.\n## Linked issues\nNone.\n\n```release-note\nTotals count quantities.\n```",
])("a template with bold headings and a named block has each once (%#)", (description) => {
  const filled = fillTemplate(boldTemplate, sampleRecord({ bot: { description } }));
  for (const part of ["Purpose", "Linked issues", "See #", "visible to users", "```release-note"])
    expect(filled.split(part), part).toHaveLength(2);
  expect(filled).toMatch(
    /Mugs were free.*Linked issues.*None\..*```release-note\nTotals count quantities.\n```/s,
  );
});

test("a block that the worker left out stays, and so does a bold line of its answer", () => {
  const description = "**Purpose**:\nMugs were free.\n**Note:** so were cups.";
  const filled = fillTemplate(boldTemplate, sampleRecord({ bot: { description } }));
  expect(filled).toContain("Mugs were free.\n**Note:** so were cups.");
  expect(filled).toContain("```release-note\n\n```");
});
