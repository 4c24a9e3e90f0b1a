import * as z from "zod";

const paths = z.array(z.string());

export const changedFile = z.object({
  path: z.string(),
  /** The old path of a renamed file. */
  from: z.string().optional(),
  status: z.enum(["added", "modified", "deleted", "renamed"]),
  /** Lines; both are 0 for a binary file. */
  added: z.number(),
  deleted: z.number(),
  binary: z.boolean(),
});

export const commandResult = z.object({
  name: z.string(),
  cmd: z.string(),
  on_failure: z.enum(["block", "warn"]),
  timeout_ms: z.number(),
  exit_code: z.number(),
  duration_ms: z.number(),
  stdout_excerpt: z.string(),
  stderr_excerpt: z.string(),
  truncated: z.boolean(),
  timed_out: z.boolean(),
  /** Why its failure does not block: all the tests that failed are flaky, or fail on the base too. */
  excused: z.enum(["flaky", "base_failing"]).optional(),
  /** It exited with 0 although tests failed that do not on the base. */
  tests_failed: z.boolean().optional(),
  /** Its framework gave its last result and did not exit, so it was ended. */
  lingered: z.boolean().optional(),
  /** Why old or flaky failures could not be excused: the run is not shown to have reached all its tests and steps. */
  incomplete: z.string().optional(),
  /** It runs no tests, fails on the base too, and prints no error that it does not print there. */
  same_errors: z.boolean().optional(),
  /** It runs no tests and fails on the base too, but without these lines. */
  new_errors: z.array(z.string()).optional(),
});

export const scopeBlock = z.object({ allow: paths, deny: paths, diagnostics: z.array(z.string()) });
export const scopeEntry = z.object({
  path: z.string(),
  category: z.enum(["declared", "extension", "opportunistic", "incidental"]),
  rationale: z.string(),
});
export const scopeReport = z.object({ in_scope: paths, extended: z.array(scopeEntry), outside: paths });

/** A quotation, and what the harness found when it looked it up. */
export const citation = z.object({
  /** A path from the repository's root, or a URL. */
  source: z.string(),
  line: z.int().optional(),
  quote: z.string(),
  status: z.enum(["verified", "stale", "failed"]),
  /** What is wrong with it. */
  note: z.string().optional(),
  /** Set only if it counts as a source. It is the same for every way to name one file or page. */
  origin: z.string().optional(),
  /** SHA-256 of the text that was checked. It names a page's snapshot, and shows later that a file has changed. */
  digest: z.string().optional(),
});

/** What a finding's script showed on the change and on the base. docs/gates.md has the table. */
const shown = z.enum(["regression", "unfixed", "not_shown", "did_not_run"]);

/** One claim, whether a review, an investigation or research made it. */
export const finding = z.object({
  path: z.string().optional(),
  line: z.int().optional(),
  /** How much depends on it. */
  severity: z.enum(["high", "medium", "low"]),
  /** From 0 to 1: a reviewer's estimate, or the harness's count of sources. */
  confidence: z.number(),
  /** The claim. */
  title: z.string(),
  detail: z.string(),
  evidence: z.array(citation).optional(),
  /** Its topics, or the roles that raised it. */
  tags: z.array(z.string()).default([]),
  /** A reviewer's shell script that fails while the fault is there, and the end of what it printed on the change. */
  script: z.string().optional(),
  shown: shown.optional(),
  output: z.string().optional(),
});

export const verdict = z.enum(["accept", "reject", "needs_human_review", "skipped", "unknown"]);
export const reviewerAnswer = z.object({ role: z.string(), verdict, summary: z.string() });

export const weakenedTest = z.object({
  path: z.string(),
  kind: z.enum([
    "deleted",
    "skipped",
    "focused",
    "script_changed",
    "expectation_changed",
    "reads_source",
    "detects_tests",
  ]),
  detail: z.string(),
});

/** What an editing tool did to a file by the way. */
export const fileDamage = z.object({
  path: z.string(),
  kind: z.enum(["replaced_bytes", "encoding", "byte_order_mark", "line_endings", "executable_bit"]),
  detail: z.string(),
});

/** What a worker did inside a submodule, which the project's commit cannot hold. */
export const submoduleEdit = z.object({
  submodule: z.string(),
  /** From the submodule's root, as in the patch. */
  files: paths,
  /** It was committed there, and the submodule's server lacks that commit. */
  unpushed: z.boolean(),
  /** A file on the machine that did the work. */
  patch: z.string().optional(),
});

/** How a `proves` command did on the base with only the change's test files applied. */
export const proof = z.object({
  name: z.string(),
  outcome: z.enum(["fails_on_base", "passes_on_base", "no_test_changes", "inconclusive", "cannot_load"]),
  /** How many tests were seen to fail there and to pass on the change. Absent if only the exit code is known. */
  fixed: z.int().optional(),
  /** How many type errors the change's tests have there, with no name missing. */
  type_errors: z.int().optional(),
  /** The tests did run and fail there, but only because a name is missing. */
  lacks_name: z.boolean().optional(),
});

/** Tests by name, each list cut at 500 for a command. docs/evidence.md says what they mean. */
export const testLists = z.object({
  fixed: paths,
  broken: paths,
  already_failing: paths,
  flaky: paths,
  vanished: paths,
  expectations_changed: paths,
});

/** The tests on the change, and the full length of each list. */
export const suiteTotals = z.object({
  passed: z.int(),
  failed: z.int(),
  skipped: z.int(),
  totals: z.record(z.string(), z.int()),
});

const whyUntold = z.enum([
  "not_tried",
  "no_time",
  "old_tests_not_run",
  "setup_not_run",
  "does_not_load",
  "unclear",
]);

/** Whether a test fails when one hunk of source is undone. If that is not known, `held` is null and `why` says why. */
export const heldHunk = z.object({
  path: z.string(),
  line: z.int(),
  held: z.boolean().nullable(),
  why: whyUntold.optional(),
});

/** A fault that was planted in an added line. */
export const mutant = z.object({
  path: z.string(),
  line: z.int(),
  noticed: z.boolean(),
  fault: z.string().optional(),
  /** The change's tests missed it, and there was no time to try the others. */
  old_tests_not_run: z.boolean().optional(),
});

const scriptOutcome = z.enum(["fails", "passes", "did_not_run"]);

/** An investigation's script, which fails while the bug is there. */
export const reproduction = z.object({
  script: z.string().optional(),
  on_base: scriptOutcome,
  on_change: scriptOutcome.optional(),
  output: z.string().optional(),
});

/** The script of an earlier finding, which failed then, run on the change as it is now. */
export const rerun = finding
  .pick({ path: true, title: true, output: true })
  .extend({ script: z.string(), outcome: scriptOutcome });

/** All that tests and scripts have shown about one attempt. In a record, these keys stand directly in `bot`. */
export const evidence = z.object({
  tests: testLists.optional(),
  suite: suiteTotals.optional(),
  mutants: z.array(mutant).optional(),
  hunks: z.array(heldHunk).optional(),
  reproduction: reproduction.optional(),
  /** The tests that fail with the change and were not seen to fail without it, new ones included. */
  newly_failing: paths.optional(),
  /** What is held against the change for want of proof. */
  unproven: z.array(z.string()).optional(),
  /** For a failed verify command, by name: whether it fails on the base too. */
  fails_on_base: z.record(z.string(), z.boolean()).default({}),
});

export type Evidence = z.input<typeof evidence>;

/** The evidence among a record's other keys. */
export const evidenceIn = (bot: Evidence): Evidence => evidence.parse(bot);

export const guardHit = z.object({
  guard: z.string(),
  action: z.enum(["block", "warn"]),
  /** A secret must never leave the machine, whatever else happens to the work. */
  secret: z.boolean(),
  path: z.string(),
  line: z.int().optional(),
  message: z.string(),
});

export type HeldHunk = z.output<typeof heldHunk>;
export type WhyUntold = z.output<typeof whyUntold>;
export type ChangedFile = z.output<typeof changedFile>;
export type CommandResult = z.output<typeof commandResult>;
export type ScopeBlock = z.output<typeof scopeBlock>;
export type ScopeEntry = z.output<typeof scopeEntry>;
export type ScopeReport = z.output<typeof scopeReport>;
export type Citation = z.output<typeof citation>;
export type Finding = z.output<typeof finding>;
export type Shown = z.output<typeof shown>;
export type Rerun = z.output<typeof rerun>;
export type Verdict = z.output<typeof verdict>;
export type ReviewerAnswer = z.output<typeof reviewerAnswer>;
export type WeakenedTest = z.output<typeof weakenedTest>;
export type FileDamage = z.output<typeof fileDamage>;
export type SubmoduleEdit = z.output<typeof submoduleEdit>;
export type Proof = z.output<typeof proof>;
export type TestLists = z.output<typeof testLists>;
export type SuiteTotals = z.output<typeof suiteTotals>;
export type Mutant = z.output<typeof mutant>;
export type ScriptOutcome = z.output<typeof scriptOutcome>;
export type Reproduction = z.output<typeof reproduction>;
export type GuardHit = z.output<typeof guardHit>;

export const hasFailed = (result: CommandResult) =>
  result.exit_code !== 0 || result.timed_out || result.tests_failed === true;
/** What a shell exits with for a program that is missing, or that it may not start. */
const CANNOT_START = [126, 127];
export const couldNotStart = (result: CommandResult) => CANNOT_START.includes(result.exit_code);
export const blockingFailure = (results: CommandResult[]) =>
  results.find((result) => result.on_failure === "block" && hasFailed(result) && !result.excused);

/** From the project's root. A commit that changes no file is named by its submodule. */
export function editedPaths(edits: SubmoduleEdit[]): string[] {
  const paths = edits.flatMap(({ submodule, files }) =>
    files.length > 0 ? files.map((file) => `${submodule}/${file}`) : [submodule],
  );
  return [...new Set(paths)];
}
