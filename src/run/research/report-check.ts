import { describeCitation } from "../../knowledge/evidence/checker.ts";
import { readEvidence } from "../../knowledge/evidence/cited.ts";
import { readMemory } from "../../knowledge/memory/entries.ts";
import { readContradictions, readEntries, readFollowUps, summaryField } from "../../knowledge/notes.ts";
import type { Citation } from "../../records/gate-results.ts";
import type { Discard } from "../../records/knowledge.ts";
import type { Complaint } from "../attempt-state.ts";
import type { Task } from "../phase.ts";
import { checkEvidence, describeFailures, recordCitations } from "./evidence.ts";

const REMEMBERED_CITATIONS = 50;

/** Checks a worker's quotes, and takes what is worth remembering from its report. */
export async function checkReport(task: Task): Promise<Complaint[]> {
  const { run, attempt } = task;
  const report = withoutCheckResults(attempt.report ?? "");
  const citations = await checkEvidence(task, readEvidence(report));
  attempt.report = report + checkResults(citations);
  attempt.details = {
    ...attempt.details,
    citations: undefined,
    knowledge: {
      subject: run.site.redact(run.thread.title),
      entries: readEntries(report, citations.slice(0, REMEMBERED_CITATIONS), new Date()),
      discarded: await contradicted(task, report, citations),
      follow_ups: readFollowUps(report),
    },
  };
  // The harness's line takes the place of one that the worker wrote itself.
  if (citations.length > 0 || summaryField(report, "evidence") !== undefined)
    recordCitations(task, citations);
  const evidence = describeFailures(citations);
  return evidence ? [{ kind: "report", title: "evidence failed", evidence }] : [];
}

const RESULTS = "\n\n## Citations that were not verified\n\n";

function checkResults(citations: Citation[]): string {
  const doubtful = citations.filter(({ status }) => status !== "verified");
  if (doubtful.length === 0) return "";
  return `${RESULTS}${doubtful.map((citation) => `- ${describeCitation(citation)}\n`).join("")}`;
}

/** A report that is taken up again, by a retry or by a round that left it alone, still has the last check's list. */
function withoutCheckResults(report: string): string {
  const start = report.lastIndexOf(RESULTS);
  if (start < 0) return report;
  return report.slice(0, start) + report.slice(start + RESULTS.length).replace(/^(?:- .*\n)*/, "");
}

async function contradicted({ run }: Task, report: string, citations: Citation[]): Promise<Discard[]> {
  const said = readContradictions(report);
  if (said.length === 0) return [];
  if (!citations.some(({ origin }) => origin)) {
    run.journal.warn(
      "The report contradicts a remembered finding without evidence, so that finding was kept.",
    );
    return [];
  }
  const reasons = new Map(said.map(({ id, reason }) => [id, reason]));
  return (await readMemory(run.site.store)).flatMap(({ entry: { id, title } }) => {
    const reason = reasons.get(id);
    return reason ? [{ id, title, reason }] : [];
  });
}
