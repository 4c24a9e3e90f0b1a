import { withCheckout } from "../checkout/index.ts";
import type { Mode } from "../config/modes.ts";
import { reproduce, reproductionLine, scriptIn } from "../evidence/reproduction.ts";
import { describeCitation } from "../knowledge/citations/checker.ts";
import { readCitations } from "../knowledge/citations/cited.ts";
import { readMemory } from "../knowledge/memory/entries.ts";
import { readContradictions, readEntries, readFollowUps, summaryField } from "../knowledge/notes.ts";
import citationsPrompt from "../prompts/citations.md";
import implement from "../prompts/modes/implement.md";
import investigate from "../prompts/modes/investigate.md";
import refactor from "../prompts/modes/refactor.md";
import test from "../prompts/modes/test.md";
import verify from "../prompts/modes/verify.md";
import noChangePrompt from "../prompts/no-change.md";
import type { Citation } from "../records/gate-results.ts";
import type { Discard } from "../records/knowledge.ts";
import { together } from "../run/attempt.ts";
import type { ReportCheck, Run, Strategy } from "../run/run.ts";
import { workerPass } from "../run/worker.ts";
import { countedCitations, describeFailures, verifyCitations } from "./citations.ts";
import { takeConclusions } from "./conclusions.ts";

const REMEMBERED_CITATIONS = 50;
const MODE_PROMPTS: Record<string, string> = {
  INVESTIGATE: investigate,
  IMPLEMENT: implement,
  REFACTOR: refactor,
  TEST: test,
  VERIFY: verify,
};

/** One worker does the mode by itself. */
export function singleWorker({ name, changesCode }: Mode): Strategy {
  const concludes = changesCode || name === "INVESTIGATE";
  const checks = [checkCitations];
  if (name === "INVESTIGATE") checks.push(runReproduction);
  if (concludes) checks.push(takeConclusions);
  const report = concludes ? `${noChangePrompt}\n${citationsPrompt}` : citationsPrompt;
  return { prompt: { mode: MODE_PROMPTS[name], report }, work: workerPass, checks };
}

/** Runs an investigation's script on the base. It is a model's code, so only confined. */
const runReproduction: ReportCheck = async ({ project, config, change, log, signal }, { report = "" }) => {
  const script = scriptIn(report);
  if (!script) return {};
  if (!config.isolation.enabled) {
    log.warn("The report's reproduction script was not run, because `isolation.enabled` is not set.");
    return {};
  }
  const { base } = change.footing;
  const ran = await withCheckout(project, base, log.watcher(signal), (checkout) =>
    reproduce(checkout, base, script),
  );
  const reproduction = { script, on_base: ran.outcome, output: ran.output };
  return { evidence: { reproduction }, summaryLines: [reproductionLine(reproduction)] };
};

/** Checks a worker's quotes, and takes what is worth remembering from its report. */
const checkCitations: ReportCheck = async (work, attempt) => {
  const report = withoutCheckResults(attempt.report ?? "");
  const citations = await verifyCitations(work, readCitations(report));
  const knowledge = {
    subject: work.project.redact(work.thread.title),
    entries: readEntries(report, citations.slice(0, REMEMBERED_CITATIONS), new Date()),
    discarded: await contradicted(work, report, citations),
    follow_ups: readFollowUps(report),
  };
  const explanation = describeFailures(citations);
  return together([
    {
      report: report + checkResults(citations),
      details: { citations: undefined, quotations: undefined, knowledge },
      complaints: explanation ? [{ title: "evidence failed", explanation }] : [],
    },
    // The harness's line takes the place of one that the worker wrote itself.
    citations.length > 0 || summaryField(report, "evidence") !== undefined ? countedCitations(citations) : {},
  ]);
};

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

async function contradicted(run: Run, report: string, citations: Citation[]): Promise<Discard[]> {
  const said = readContradictions(report);
  if (said.length === 0) return [];
  if (!citations.some(({ origin }) => origin)) {
    run.log.warn("The report contradicts a remembered finding without evidence, so that finding was kept.");
    return [];
  }
  const reasons = new Map(said.map(({ id, reason }) => [id, reason]));
  return (await readMemory(run.project.store)).flatMap(({ entry: { id, title } }) => {
    const reason = reasons.get(id);
    return reason ? [{ id, title, reason }] : [];
  });
}
