import { readSummary } from "../gates/report.ts";
import { readDeclaration, undeclaredPaths } from "../gates/scope/index.ts";
import { writtenAnswers } from "./answers.ts";
import type { Complaint } from "./attempt-state.ts";
import { reportChecks } from "./knowledge.ts";
import type { Task } from "./phase.ts";
import { checkPlan } from "./plan/drafting.ts";
import { checkRecipe } from "./recipes/following.ts";

/** What the worker owes before its phase may end. */
export async function audit(task: Task): Promise<Complaint[]> {
  const { run, attempt } = task;
  const owed = (title: string, evidence: string): Complaint => ({ kind: "report", title, evidence });
  if (attempt.report === undefined)
    return [owed("no report", "There is no plain file at the report path. Write the report there.")];
  const summary = readSummary(attempt.report);
  if (!summary)
    return [
      owed("no SUMMARY block", "The report has no SUMMARY block. Put one at its top, with both markers."),
    ];

  const complaints: Complaint[] = [];
  if (!summary.status)
    complaints.push(
      owed("no valid status", "The SUMMARY's first line must give one of the listed statuses."),
    );
  const undeclared = undeclaredPaths(attempt.files, readDeclaration(attempt.report));
  if (undeclared.length > 0) {
    const paths = undeclared.slice(0, 200).join("\n");
    complaints.push(
      owed(
        "undeclared files",
        `Declare each of these under "## Scope Declaration", or undo its change:\n${paths}`,
      ),
    );
  }
  const feedback = run.thread.feedback ?? [];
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
  for (const check of [checkPlan, checkRecipe, ...reportChecks]) complaints.push(...(await check(task)));
  return complaints;
}
