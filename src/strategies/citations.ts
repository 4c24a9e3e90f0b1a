import { join } from "node:path";
import { CitationChecker, describeCitation } from "../knowledge/citations/checker.ts";
import type { Cited } from "../knowledge/citations/cited.ts";
import { citationsLine, countCitations } from "../knowledge/citations/confidence.ts";
import type { Citation } from "../records/gate-results.ts";
import type { Remarks } from "../run/attempt.ts";
import { ending } from "../run/attempt.ts";
import type { Run, Work } from "../run/run.ts";
import { clip } from "../text/clip.ts";
import { missingEntry } from "../text/hosts.ts";
import { readAt } from "../workspace/commit-files.ts";

const checkers = new WeakMap<Run["latest"], CitationChecker>();

/** One for each run, so that a page is fetched once and every role and round is held to the same snapshot. */
export function checkerOf(run: Run): CitationChecker {
  const { project, config, signal, thread } = run;
  const checker =
    checkers.get(run.latest) ??
    new CitationChecker({
      readFile: (commit, path) => readAt(project.repository.git, commit, path),
      snapshots: join(project.store.folder(thread.number), "snapshots"),
      allowHosts: config.evidence.allowHosts,
      mayFetch(url) {
        const isListed = config.isolation.enabled && run.mode.changesCode;
        const entry = isListed ? missingEntry(config.isolation.network, url) : undefined;
        if (entry) run.log.refuse(entry);
        return entry === undefined;
      },
      env: project.env,
      redact: project.redact,
      signal,
    });
  checkers.set(run.latest, checker);
  return checker;
}

export function verifyCitations(work: Work, cited: Cited[]): Promise<Citation[]> {
  const { change } = work;
  return checkerOf(work).check(cited, {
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

/** The counts, for the record and the SUMMARY. */
export function countedCitations(citations: Citation[]): Remarks {
  const counts = countCitations(citations);
  const failed = ending(
    "evidence_failed",
    `${counts.failed} of the report's ${counts.total} citations failed the check against their sources.`,
    "Do not rely on what rests on them. The report names them; stage guidance to have them looked into.",
  );
  return {
    details: {
      citations: counts,
      quotations: citations
        .filter(({ status }) => status === "verified")
        .slice(0, 5)
        .map(({ source, line, quote }) => ({ source, line, quote: clip(quote, 200) })),
    },
    summaryLines: [citationsLine(counts)],
    reservations: counts.failed > 0 ? [failed] : [],
  };
}
