import { writtenAnswers } from "../report/answers.ts";
import { readSummary } from "../report/index.ts";
import { readDeclaration, undeclaredPaths } from "../scope/index.ts";
import type { Complaint, Measured, Remarks } from "./attempt.ts";
import { type Attempt, together } from "./attempt.ts";
import type { Work } from "./run.ts";

/** What the worker owes before any gate runs: a report that can be read, and whatever the strategy asks of it. */
export async function checkReport(work: Work, attempt: Attempt): Promise<Remarks> {
  const owed = (title: string, explanation: string): Complaint => ({ title, explanation });
  const ofReport = (title: string, explanation: string): Complaint => ({
    title,
    explanation,
    ofReport: true,
  });
  if (attempt.report === undefined)
    return {
      complaints: [
        ofReport("no report", "There is no plain file at the report path. Write the report there."),
      ],
    };
  const summary = readSummary(attempt.report);
  if (!summary)
    return {
      complaints: [
        ofReport(
          "no SUMMARY block",
          "The report has no SUMMARY block. Put one at its top, with both markers.",
        ),
      ],
    };

  const complaints: Complaint[] = [];
  if (!summary.status)
    complaints.push(
      ofReport("no valid status", "The SUMMARY's first line must give one of the listed statuses."),
    );
  const undeclared = owedDeclarations(attempt.change, attempt.report);
  if (undeclared.length > 0) {
    const paths = undeclared.slice(0, 200).join("\n");
    complaints.push(
      owed(
        "undeclared files",
        `Declare each of these under "## Scope Declaration", or undo its change. Delete any that is only a scratch file:\n${paths}`,
      ),
    );
  }
  const feedback = work.thread.feedback ?? [];
  const answered = writtenAnswers(attempt.report, feedback).map(({ id }) => id);
  const open = feedback.filter(({ id, kind }) => kind === "thread" && !answered.includes(id));
  if (open.length > 0) {
    complaints.push(
      owed(
        "unanswered threads",
        `Answer each of these under "## Feedback":\n${open.map(({ id }) => id).join("\n")}`,
      ),
    );
  }
  const found: Remarks[] = [{ complaints }];
  for (const check of work.strategy.checks) found.push(await check(work, attempt));
  return together(found);
}

/** This run's files, and those of earlier runs whose declaration is lost. People's files are not the worker's to declare. */
function owedDeclarations(
  { ownFiles, workersFiles, declaration, earlier }: Measured,
  report: string,
): string[] {
  const own = undeclaredPaths(ownFiles, readDeclaration(report));
  const lost = undeclaredPaths(workersFiles, declaration).filter(
    (path) => earlier && !earlier.outside.includes(path),
  );
  return [...new Set([...own, ...lost])];
}
