import { join } from "node:path";
import { describeCitation, EvidenceChecker } from "../../knowledge/evidence/checker.ts";
import type { Cited } from "../../knowledge/evidence/cited.ts";
import { countCitations, evidenceLine } from "../../knowledge/evidence/confidence.ts";
import type { Citation } from "../../records/gate-results.ts";
import { readAt } from "../../workspace/commit-files.ts";
import { ending } from "../attempt-state.ts";
import type { Task } from "../phase.ts";
import type { Run } from "../run.ts";

const FAILED = "evidence_failed";
const checkers = new WeakMap<Run, EvidenceChecker>();

/** One for each run, so that a page is fetched once and every role and round is held to the same snapshot. */
export function checkerOf(run: Run): EvidenceChecker {
  const { site, config, signal, thread } = run;
  const checker =
    checkers.get(run) ??
    new EvidenceChecker({
      readFile: (commit, path) => readAt(site.repository.git, commit, path),
      snapshots: join(site.store.folder(thread.number), "snapshots"),
      allowHosts: config.evidence.allowHosts,
      env: site.env,
      redact: site.redact,
      signal,
    });
  checkers.set(run, checker);
  return checker;
}

export function checkEvidence({ run, change }: Task, cited: Cited[]): Promise<Citation[]> {
  return checkerOf(run).check(cited, {
    head: change.head,
    before: change.reference,
    cwd: change.worktree.path,
  });
}

/** The citations that failed, for whoever has to put them right. Empty if none did. */
export function describeFailures(citations: Citation[]): string {
  const failures = citations.filter(({ status }) => status === "failed");
  if (failures.length === 0) return "";
  return [
    "Open each of these sources again and copy the quote exactly. If the source does not say it, withdraw the",
    "citation and whatever rests on it.",
    ...failures.slice(0, 50).map((failure) => `- ${describeCitation(failure)}`),
  ].join("\n");
}

/** Puts the counts in the record and the SUMMARY, in place of any earlier ones. */
export function recordCitations({ attempt }: Task, citations: Citation[]): void {
  const counts = countCitations(citations);
  attempt.details = { ...attempt.details, citations: counts };
  attempt.summaryLines = [
    ...attempt.summaryLines.filter((line) => !line.startsWith("Evidence:")),
    evidenceLine(counts),
  ];
  attempt.reservations = attempt.reservations.filter(({ category }) => category !== FAILED);
  if (counts.failed === 0) return;
  attempt.reservations.push(
    ending(
      FAILED,
      `${counts.failed} of the report's ${counts.total} citations failed the check against their sources.`,
      "Do not rely on what rests on them. The report names them; stage guidance to have them looked into.",
    ),
  );
}
