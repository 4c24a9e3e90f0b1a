import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { liveProgress } from "../../src/action/live-progress.ts";
import { checkRunsOf } from "../../src/publish/check-runs.ts";
import { finalComment } from "../../src/publish/comment.ts";
import { pullBody } from "../../src/publish/pull-body.ts";
import { showReport } from "../../src/publish/report.ts";
import { filesLine } from "../../src/report/measured.ts";
import { CLOSING, hostile, MENTION, nodesOf, proseOf } from "./rendered.ts";
import { command, pass, sampleRecord } from "./sample-record.ts";

const comment = (record, publication = {}) =>
  finalComment({
    records: [record],
    publication: { notes: [], reportUrls: new Map(), ...publication },
    runUrl: "https://github.test/run",
  });
const description = (record, existing?) =>
  pullBody({ record, issue: 7, closeIssue: false, overlaps: [] }, existing);

/** A record with `text` wherever a model, a command or a file name has a say. */
const saying = (text, times = 1) => {
  const many = (value) => Array(times).fill(value);
  return sampleRecord({
    model: text,
    verification: many(command({ name: text, cmd: text, exit_code: 1, stdout_excerpt: text })),
    scope_declaration: many({ path: text, category: "declared", rationale: text }),
    scope_report: { in_scope: many(text), extended: [], outside: many(text) },
    bot: {
      summary_block: many(text).join("\n"),
      reviews: many({ role: text, verdict: "accept", summary: text }),
      findings: many({ path: text, line: 1, severity: "low", confidence: 1, title: text, detail: text }),
      weakened_tests: many({ path: text, kind: "skipped", detail: text }),
      guard_hits: many({ guard: text, action: "warn", secret: false, path: text, message: text }),
      rounds: [1, 2].map((round) => ({ round, outcome: text })),
      usage: [pass(text, { model: text }), pass("reviewer")],
      answers: many({ id: "1", outcome: "replied", reply: text }),
      warnings: many(text),
      error: { type: "x", message: text, suggestion: text },
    },
  });
};

afterEach(() => vi.useRealTimers());

test("a success says what happened, what it cost and what to do", () => {
  const pull = { number: 8, url: "https://github.test/8", draft: true, opened: true };
  const text = comment(sampleRecord(), {
    pull,
    reportUrls: new Map([["run-1", "https://github.test/report"]]),
  });
  expect(text).toMatch(/^\*\*\[dangeresque IMPLEMENT\]\*\* ✅ \*\*Done\.\*\* Opened draft pull request #8\./);
  expect(text).toContain(
    "<!-- SUMMARY -->\nMode: IMPLEMENT | Status: verified\nFiles: 1 changed (src/cart.js)\n<!-- /SUMMARY -->",
  );
  expect(text).toContain("**Review: accept.** Sound.");
  expect(text).toContain("| reviewer | claude (opus) | 1 | 30 s | 10.5k | $0.25 |");
  expect(text).toContain("**Next:** Review #8");
  expect(text).toContain(
    "claude (opus) · 1 min 5 s · 21.0k tokens · $0.50 · [run](https://github.test/run) · [report](",
  );
});

test("a failure gives its rounds, whether the base fails too, the remedy and a command", () => {
  const text = comment(
    sampleRecord({
      result: "failure",
      failure_categories: ["verification_failed"],
      verification: [command({ exit_code: 1, stderr_excerpt: "expected 3" })],
      bot: {
        fails_on_base: { test: true },
        rounds: [1, 2].map((round) => ({ round, outcome: "test failed" })),
        usage: [pass("worker"), pass("worker", { cost_usd: null })],
        error: { type: "verification_failed", message: "It broke.", suggestion: "Mend it." },
      },
    }),
  );
  for (const part of [
    "FAIL",
    "**Cause:** It broke.",
    "fails on the base too",
    "expected 3",
    "Round 2: test failed",
  ]) {
    expect(text).toContain(part);
  }
  expect(text).toMatch(
    /\*\*Remedy:\*\* Mend it\..*\| Suite \| ❌.*\*\*Next:\*\* `\/stage IMPLEMENT <guidance>`.*at least \$0\.25/s,
  );
});

test("no text of a record can act on GitHub or swallow what follows it", () => {
  const property = fc.property(hostile, (text) => {
    for (const page of [comment(saying(text)), description(saying(text))]) {
      const nodes = nodesOf(page);
      const html = nodes
        .filter(({ type }) => type === "html")
        .map(({ value }) => value)
        .join("");
      expect(html).not.toMatch(/<img|<!-- evil/);
      expect(html.split("<details>").length).toBe(html.split("</details>").length);
      expect(html.split("<!-- SUMMARY -->").length).toBe(html.split("<!-- /SUMMARY -->").length);
      expect(html).toContain("</sub>");
      expect(nodes.filter(({ url }) => url?.includes("evil"))).toEqual([]);
      expect(proseOf(page)).not.toMatch(MENTION);
      expect(proseOf(page)).not.toMatch(CLOSING);
    }
  });
  fc.assert(property, { seed: 11, numRuns: 40 });
});

test("output of any length fits, and the next step is never what gets cut", () => {
  const record = saying("<`".repeat(800), 35);
  expect(comment(record).length).toBeLessThanOrEqual(60_000);
  expect(comment(record)).toMatch(/\*\*Next:\*\*.*<!-- SUMMARY -->.*did not fit/s);
  expect(description(record).length).toBeLessThanOrEqual(60_000);
  for (const { summary } of checkRunsOf(record)) expect(Buffer.byteLength(summary)).toBeLessThan(65_535);

  const shown = showReport("Report", `\`\`\`\n${"語".repeat(100_000)}`, { most: 60_000, issue: 7 });
  expect(shown.length).toBeLessThanOrEqual(60_000);
  expect(shown).toMatch(/語…\n```\n\n_The report is cut here/);
});

test("a later run rewrites its own part of the description and keeps what people added", () => {
  const edited = `Deploy on Monday.\n\n${description(sampleRecord())}\n\nTested on staging.`;
  const next = description(sampleRecord({ bot: { summary_block: "Second run" } }), edited);
  expect(next).toMatch(/^Deploy on Monday\..*Refs #7.*Second run.*Tested on staging\.$/s);
  expect(next).not.toContain("Status: verified");
  expect(pullBody({ record: sampleRecord(), issue: 7, closeIssue: true, overlaps: [] })).toContain(
    "Closes #7",
  );
});

test.each([
  [{}, ["success", "success", "success"]],
  [{ result: "failure", reviewer_verdict: "reject" }, ["success", "success", "failure"]],
  [{ result: "partial_success", reviewer_verdict: "unknown" }, ["success", "success", "action_required"]],
  [{ reviewer_verdict: "skipped", verification: [] }, ["success", "skipped", "skipped"]],
  [
    { result: "failure", reviewer_verdict: "skipped", verification: [command({ exit_code: 1 })] },
    ["success", "failure", "action_required"],
  ],
  [
    { reviewer_verdict: "skipped", scope_report: { in_scope: [], extended: [], outside: ["a"] } },
    ["action_required", "success", "skipped"],
  ],
])("only a gate that passed or was waived satisfies branch protection (%#)", (changes, conclusions) => {
  expect(checkRunsOf(sampleRecord(changes)).map(({ conclusion }) => conclusion)).toEqual(conclusions);
});

function watched({ reports = "repository", mayComment = true } = {}) {
  vi.useFakeTimers({ now: new Date("2026-01-05T10:00:00Z") });
  const [edits, steps] = [[], []];
  const { onEvent, close } = liveProgress({
    say: async (_, body) => void edits.push(body),
    log: { info() {}, warn() {}, grouped: (title, text) => steps.push([title, text]) },
    runUrl: "https://github.test/run",
    project: { reports },
    mayComment,
  });
  const phases = ["setup", "worker", "rebase", "scope", "verify", "review"];
  onEvent({ type: "run_started", mode: "IMPLEMENT", name: "implement-7", engine: "claude", phases });
  /** Plays a run whose phases take so many seconds, with a step in each second. */
  async function play(seconds) {
    for (const phase of phases) {
      onEvent({ type: "phase_started", phase, round: 1 });
      for (let second = 0; second < (seconds[phase] ?? 1); second++) {
        onEvent({ type: "step", group: "pass 1: worker", text: "$ echo @maria" });
        await vi.advanceTimersByTimeAsync(1000);
      }
      onEvent({ type: "phase_finished", phase, round: 1, ok: true, detail: "" });
    }
    await close();
    await vi.advanceTimersByTimeAsync(3_600_000);
  }
  return { edits, steps, play };
}

test("the comment says what is happening and for how long, in one edit for a quick run and few for an hour's", async () => {
  const quick = watched();
  await quick.play({});
  expect(quick.edits).toHaveLength(1);

  const { edits, play } = watched();
  await play({ worker: 3000, verify: 300, review: 300 });
  expect(edits).toHaveLength(13);
  expect(edits[2]).toContain("**Running** with claude, for 5 min 30 s as of 10:05 UTC.");
  expect(edits[2]).toContain("- [x] setup (1 s)\n- [ ] worker: the engine is at work, for 5 min 29 s");
  expect(edits[2]).toContain("The last step, 1 s earlier: `$ echo @maria`");
  expect(edits.at(-1)).toContain("- [x] worker (50 min 0 s)");
});

test("steps are shown nowhere with `reports: runner`, and only in the log where the token cannot write", async () => {
  const kept = watched({ reports: "runner" });
  await kept.play({ worker: 60 });
  expect([kept.steps, kept.edits.length, kept.edits.join().includes("echo")]).toEqual([[], 2, false]);

  const onPull = watched({ mayComment: false });
  await onPull.play({ worker: 60 });
  expect([onPull.steps.length, onPull.edits]).toEqual([65, []]);
});

test("what stands open is in a fixed order, with one next step, links to lines, and claims marked as such", () => {
  const record = sampleRecord({
    bot: {
      summary_block:
        "<!-- SUMMARY -->\nMode: IMPLEMENT | Status: implemented, unverified\nProof: I ran it\nRisks: none | Next: celebrate\n<!-- /SUMMARY -->",
      tests: {
        fixed: ["adds"],
        broken: [],
        already_failing: [],
        flaky: [],
        vanished: [],
        expectations_changed: [],
      },
      mutants: [{ path: "src/a b.js", line: 3, noticed: false }],
    },
  });
  const repositoryUrl = "https://github.test/o/r";
  for (const text of [
    comment(record, { repositoryUrl, commit: "c0ffee" }),
    pullBody({ record, issue: 7, overlaps: [], repositoryUrl, commit: "c0ffee" }),
  ]) {
    const [open, folded] = text.split("<details>");
    expect(open).toMatch(
      /Done.*It changes `src\/cart\.js`.*Tests fixed.*Suite.*Planted faults.*Scope.*Review.*Needs a look.*blob\/c0ffee\/src\/a%20b\.js#L3.*not checked.*I ran it.*Next:/s,
    );
    expect(open).not.toMatch(/Status:|celebrate|Next:.*Next:/s);
    expect(folded).toContain(record.bot.summary_block);
  }
});

test("an investigation leads with its cause and its checked quotations", () => {
  const bot = {
    files: [],
    reviews: [],
    summary_block: "Status: investigating\nFinding: It never multiplies.",
    quotations: [{ source: "a.js", line: 2, quote: "a + b" }],
  };
  const [open] = comment(sampleRecord({ mode: "INVESTIGATE", verification: [], bot })).split("<details>");
  expect(open).toMatch(
    /Done\.\*\*\n\n\*\*The cause, in the worker's words:\*\* It never multiplies\.\n\n.*\n- `a\.js:2`: `a \+ b`\n\n\*\*Next:/,
  );
});

test.each(["pkg/__init__.py", "_a_/b.py", "a*b*c.js", "app/[id](x).ts", "a&amp;b.md", "a\\.b"])(
  "the path %s reads as it is written",
  (path) => {
    const files = [{ path, status: "added", added: 1, deleted: 0, binary: false }];
    const text = comment(sampleRecord({ bot: { files, summary_block: filesLine(files) } }));
    const line = text.split("\n").find((each) => each.startsWith("Files:"));
    const shown = nodesOf(line).map(({ value }) => value ?? "");
    expect(shown.join("")).toBe(`Files: 1 changed (${path})`);
  },
);

test("names in a title, a warning and a weakened test do not turn bold", () => {
  const bot = {
    title: "Call __init__ once",
    warnings: ["Could not read pkg/__init__.py"],
    weakened_tests: [{ path: "a.py", kind: "skipped", detail: "Line 3: skip('__init__')" }],
  };
  const values = nodesOf(comment(sampleRecord({ bot }))).map(({ value }) => value ?? "");
  expect(values.filter((value) => value.includes("__init__"))).toHaveLength(3);
  expect(values).not.toContain("init");
});

test("control characters reach no comment, description or check run", () => {
  const title = "\x1b[31mRed\x1b[0m\x07 \x9btotal\u202e";
  const findings = [{ path: "a.js", line: 1, severity: "high", confidence: 1, title, detail: title }];
  const record = sampleRecord({ bot: { title, findings, warnings: [title] } });
  const checks = checkRunsOf(record).flatMap(({ summary, annotations }) => [
    summary,
    ...annotations.flatMap(Object.values),
  ]);
  const posted = [comment(record), description(record), ...checks].join("\n");
  expect(posted).toContain("“Red");
  expect(posted).not.toMatch(/(?!\n)\p{Cc}|\u202e|\[31m/u);
});
