import { missedFaults, unheldHunks } from "../evidence/held-words.ts";
import type { Finding, WeakenedTest } from "../records/gate-results.ts";
import type { RunRecord } from "../records/schema.ts";
import { RERUN_IN_WORDS, SHOWN_IN_WORDS } from "../review/scripts.ts";
import { isRaisedAgain } from "../review/standing.ts";
import { clip } from "../text/clip.ts";
import { codeSpan, listed } from "../text/fence.ts";
import { withLiteralWords } from "../text/literal.ts";
import { plural } from "../text/plural.ts";
import { sideEffectLooks } from "./side-effects.ts";

export interface Look {
  text: string;
  path?: string;
  line?: number;
}

const weakening: Record<WeakenedTest["kind"], string> = {
  deleted: "deleted",
  skipped: "newly skipped",
  focused: "newly focused",
  script_changed: "verify script changed",
  expectation_changed: "expects something else",
  reads_source: "it only looks at the source",
  detects_tests: "the source asks whether it is under test",
};

const testLists = {
  broken: "Passed on the base, and fails now",
  vanished: "Passed on the base, and is now missing or skipped",
  expectations_changed: "The base's version of this test fails on the new code",
  already_failing: "Fails on the base too",
  flaky: "Failed, then passed on the same code",
} as const;

/** What the scope gate found that a person should see. */
export function scopeLooks({ bot, scope_report }: RunRecord): Look[] {
  return [
    ...bot.protected_changes.map((path) => ({ path, text: "Protected path changed" })),
    ...bot.guard_hits.map(({ path, line, guard, action, message }) => ({
      path,
      line,
      text: `Guard ${codeSpan(guard)} ${action === "block" ? "blocked this" : "warns"}: ${message}`,
    })),
    ...bot.weakened_tests.map(({ path, kind, detail }) => ({
      path,
      line: Number(/^Line (\d+)/.exec(detail)?.[1]) || undefined,
      text: `Weakened test (${weakening[kind]}): ${withLiteralWords(detail)}`,
    })),
    ...scope_report.outside.map((path) => ({ path, text: "Outside the scope" })),
  ];
}

/** What earlier runs left open. A finding's line is not given, since it may have moved. */
function earlierLooks({ bot }: RunRecord): Look[] {
  const { standing = [], steps_left: stepsLeft = 0 } = bot.follow_up ?? {};
  const looks: Look[] = standing
    .filter(
      (old) => old.doubt || (old.severity !== "low" && !bot.findings.some((now) => isRaisedAgain(old, now))),
    )
    .map(({ path, doubt, severity, title }) => ({
      path,
      text: `${doubt ? "Doubt" : "Finding"} from an earlier review (${severity}): ${title}`,
    }));
  if (stepsLeft > 0 && !bot.plan)
    looks.push({ text: `The plan has ${plural(stepsLeft, "step")} still to do` });
  return looks;
}

function findingLook({ path, line, severity, title, shown }: Finding): Look {
  const script = shown ? ` (its script ${SHOWN_IN_WORDS[shown]})` : "";
  return { path, line, text: `Reviewer (${severity}): ${title}${script}` };
}

/** A reviewer may accept a repair although a script still fails, since the script can be wrong. */
function rerunLooks({ bot: { reruns = [], findings } }: RunRecord): Look[] {
  return reruns
    .filter(({ outcome, script }) => outcome !== "passes" && !findings.some((now) => now.script === script))
    .map(({ path, title, outcome }) => ({
      path,
      text: `The script of an earlier finding ${RERUN_IN_WORDS[outcome]}: ${title}`,
    }));
}

/** All that a person should see before merging, the gravest first. Small findings of a review that accepts are not among it. */
export function looksIn(record: RunRecord): Look[] {
  const { bot, reviewer_verdict: verdict } = record;
  const findings = bot.findings.filter(
    ({ severity, shown }) => verdict !== "accept" || severity !== "low" || shown === "regression",
  );
  const tests = Object.entries(testLists).flatMap(([list, words]) => {
    const names = bot.tests?.[list as keyof typeof testLists] ?? [];
    const more = (bot.suite?.totals[list] ?? names.length) - 3;
    return names.length > 0
      ? {
          text: `${words}: ${names
            .slice(0, 3)
            .map((name) => codeSpan(clip(name, 120)))
            .join(", ")}${more > 0 ? ` and ${more} more` : ""}`,
        }
      : [];
  });
  return [
    ...earlierLooks(record),
    ...findings.map(findingLook),
    ...rerunLooks(record),
    ...(findings.length === 0 && verdict !== "accept"
      ? bot.reviews
          .filter((each) => each.verdict !== "accept")
          .map(({ summary }) => ({ text: `Reviewer: ${summary}` }))
      : []),
    ...scopeLooks(record),
    ...tests,
    ...sideEffectLooks(record),
    ...unheldHunks(bot.hunks?.filter(({ held }) => held === false)),
    ...missedFaults(bot.mutants),
    ...(bot.unshown?.length && bot.reviews.length > 0
      ? [{ text: `Not shown to the reviewers in full, so they may not have read it: ${listed(bot.unshown)}` }]
      : []),
    ...(bot.left_out?.length ? [{ text: `Left out as stray files: ${listed(bot.left_out)}` }] : []),
    ...(bot.dropped_edits.length > 0
      ? [{ text: `Edits dropped, as this mode is read-only: ${listed(bot.dropped_edits)}` }]
      : []),
    ...bot.warnings.map((text) => ({ text })),
    // There may be many of these, and the end of the list is what gets cut.
    ...unheldHunks(bot.hunks?.filter(({ held }) => held === null)),
  ];
}
