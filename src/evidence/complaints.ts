import { outputOf } from "../checkout/command.ts";
import type { Mode } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { CommandResult, Evidence, WeakenedTest } from "../records/gate-results.ts";
import { listed } from "../text/fence.ts";
import { passOnBase } from "./fault-verdicts.ts";
import { heldCount } from "./held-words.ts";
import type { Findings } from "./index.ts";

const names = (heading: string, list: string[] = []) =>
  list.length > 0
    ? [heading, ...list.slice(0, 30).map((name) => `- ${name}`), ...(list.length > 30 ? ["- and more"] : [])]
    : [];

/** The modes in which a change claims to make something work. */
const MODES_WITH_PROOF = ["IMPLEMENT", "CHECK", "REVIEW"];

/** What `requireProof` holds against a change, in sentences. */
export function whyUnproven({ name: mode }: Mode, found: Findings, weakened: WeakenedTest[]): string[] {
  const { vanished = [], expectations_changed: contradicted = [] } = found.tests ?? {};
  const reasons: string[] = [];
  if (MODES_WITH_PROOF.includes(mode)) {
    const reason = found.parts.onlyTests ? whyTestsAreNoFix(mode, found, weakened) : whyNotShown(found);
    if (reason) reasons.push(reason);
    const readers = weakened.filter(({ kind }) => kind === "reads_source").map(({ path }) => path);
    if (reason && readers.length > 0)
      reasons.push(`A test that reads the source as text does not count: ${listed([...new Set(readers)])}.`);
  }
  if (vanished.length > 0)
    reasons.push(`These tests passed on the base, and are now missing or skipped: ${listed(vanished)}.`);
  if (mode === "REFACTOR" && contradicted.length > 0)
    reasons.push(
      `A refactoring keeps behaviour, but these tests of the base fail on the new code: ${listed(contradicted)}.`,
    );
  return reasons;
}

/** A person may well bring new tests alone. A worker that was asked for a fix has then made none. */
function whyTestsAreNoFix(mode: string, { tests }: Findings, weakened: WeakenedTest[]): string | undefined {
  const files = weakened.filter(({ kind }) => kind === "expectation_changed").map(({ path }) => path);
  const rewritten = tests?.expectations_changed.length ? tests.expectations_changed : files;
  if (rewritten.length > 0)
    return `The change alters what tests expect, and not what the source does: ${listed(rewritten)}.`;
  if (mode === "IMPLEMENT") return "The change holds only tests and their data, so it fixes nothing.";
  return undefined;
}

/** Whether a test went from failing to passing, at run time or in the type check, or noticed a fault in the new code. */
export function isProven({ tests, proofs, planted }: Findings): boolean {
  const isShownByFault = planted?.proven && !passOnBase(proofs);
  return Boolean(tests?.fixed.length || isShownByFault || proofs.some(({ type_errors }) => type_errors));
}

function whyNotShown(found: Findings): string | undefined {
  const { parts, tests, proofs, planted } = found;
  if (!parts.changesBehaviour || isProven(found)) return undefined;
  let why = "no verify command gave results test by test";
  if (tests) why = "no test fails without it and passes with it";
  if (proofs.some(({ outcome }) => outcome === "cannot_load")) why = "the new tests cannot load on the base";
  if (proofs.some(({ lacks_name }) => lacks_name))
    why = "the new tests fail on the base only because a name is missing there";
  const missedAll = planted?.mutants.length && !planted.proven;
  const faults = missedAll ? ", and none of its own tests noticed a planted fault" : "";
  return `No test shows that the change works: ${why}${faults}.`;
}

export function proofComplaint(reasons: string[], { planted }: Findings) {
  const unnoticed = planted?.mutants.flatMap(({ path, line, noticed, fault }) =>
    noticed ? [] : `${path}:${line} ${fault}`,
  );
  const explanation = [
    ...reasons,
    ...names("The tests still passed with each of these faults planted:", unnoticed),
    "Make the change in the source, add a test whose assertions fail without it, and bring back any test that was lost. If that cannot or should not be done, leave the files as they are and say why in the report.",
  ];
  return { title: "unproven", explanation: explanation.join("\n"), once: true };
}

function howItEnded({
  timed_out,
  timeout_ms,
  lingered,
  exit_code,
  incomplete,
  same_errors,
}: CommandResult): string {
  if (timed_out) return `It was ended after ${timeout_ms} ms.`;
  if (lingered) return "It did not exit after its last test. A test may leave a server or a timer open.";
  if (same_errors && incomplete) return `It exited with ${exit_code}, and ${incomplete}.`;
  if (same_errors)
    return `It exited with ${exit_code}, and prints no new error. Leave it alone unless the issue is about it; it does not block once a test of yours goes from failing to passing.`;
  if (!incomplete) return `It exited with ${exit_code}.`;
  return `It exited with ${exit_code}. Old and flaky failures block here, since other tests may not have run: ${incomplete}.`;
}

export function failureComplaint(
  failure: CommandResult,
  { failsOnBase, failing, tests }: Findings,
  { baseline }: Config["verify"],
) {
  const onBase = Object.hasOwn(failsOnBase, failure.name) ? failsOnBase[failure.name] : undefined;
  const old = baseline
    ? "These fail on the base too. Leave them alone unless the issue is about them; they do not block once a test of yours goes from failing to passing:"
    : "These fail on the base too:";
  const explanation = [
    `$ ${failure.cmd}`,
    howItEnded(failure),
    ...(onBase === undefined || (onBase && (failing.length > 0 || failure.new_errors))
      ? []
      : [
          onBase
            ? "It fails on the base too, without your change."
            : "It passes on the base, so your change causes this.",
        ]),
    ...names("It fails on the base too, but these errors are new, and they block:", failure.new_errors),
    ...names("These tests fail with your change:", failing),
    ...names(old, tests?.already_failing),
    outputOf(failure),
  ];
  return { title: `verify failed (${failure.name})`, explanation: explanation.join("\n") };
}

/** The SUMMARY's lines on tests and planted faults. They hold no test's name, which is the worker's text. */
export function evidenceLines({ suite, mutants, hunks }: Evidence): string[] {
  const totals = Object.entries(suite?.totals ?? {}).flatMap(([list, count]) =>
    count ? `${count} ${list.replace("_", " ")}` : [],
  );
  const noticed = mutants?.filter((each) => each.noticed).length;
  return [
    ...(suite
      ? [
          `Tests: ${suite.passed} passed, ${suite.failed} failed${totals.length > 0 ? ` (${totals.join(", ")})` : ""}`,
        ]
      : []),
    ...(mutants?.length ? [`Planted faults: ${noticed} of ${mutants.length} noticed`] : []),
    ...(hunks?.length ? [`Hunks: ${heldCount(hunks)}`] : []),
  ];
}
