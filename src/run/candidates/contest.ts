import pLimit from "p-limit";
import { changedPaths } from "../../gates/scope/classify.ts";
import candidatePrompt from "../../prompts/teams/candidate.md";
import type { Contest } from "../../records/teamwork.ts";
import { codeSpan, fence } from "../../text/fence.ts";
import { globMatcher } from "../../text/globs.ts";
import { belongingsOf } from "../active.ts";
import { ending, stopFor } from "../attempt-state.ts";
import { isWithheld, listed, outcomeOf } from "../outcome.ts";
import { allFinished, workOnPart } from "../part.ts";
import { workerChoice } from "../passes.ts";
import { inPhase, type Task } from "../phase.ts";
import { fetchBase } from "../rebasing.ts";
import { attemptUntilDone } from "../repair.ts";
import { type Metric, measureMetric } from "./metric.ts";
import { type Candidate, rankByMetric, rankByReview } from "./ranking.ts";

const [introduction = "", ...rest] = candidatePrompt.split(/^- /m);
const approaches = rest.map((text) => ({ name: text.slice(0, text.indexOf(":")), text: text.trim() }));

/** Has several workers try the same task apart, and makes the best one's work the run's own. */
export async function holdContest(task: Task, count: number): Promise<void> {
  const { run, attempt } = task;
  const { metric: name } = run.request.options;
  const configured = name && run.config.metrics[name];
  const metric = name && configured ? { ...configured, name } : undefined;
  const contest: Contest = { candidates: [] };
  attempt.details.contest = contest;
  const releases: (() => Promise<void>)[] = [];
  let candidates: Candidate[] = [];
  let ranked: Candidate[] = [];

  try {
    await inPhase(task, "worker", async () => {
      // The base goes first: a metric that does not work should cost no engine time.
      const base = metric && (await measureMetric(task, metric));
      if (typeof base === "string") {
        attempt.stop = ending(
          "environment",
          `On the base, ${base}.`,
          `Make \`metrics.${name}.cmd\` succeed and print a number last.`,
        );
        return { ok: false, detail: "no baseline" };
      }
      if (metric && base) contest.metric = { name: metric.name, goal: metric.goal, base };
      const limit = pLimit(run.config.maxParallel);
      candidates = await allFinished(
        Array.from({ length: count }, (_, index) => limit(() => enter(task, { index, metric, releases }))),
      );
      await keepAll(task, candidates);
      const passed = run.interruption() ? [] : candidates.filter(({ entry }) => entry.standing === "beaten");
      ranked = metric && base ? await rankByMetric(passed, metric, base) : await rankByReview(task, passed);
      return { ok: ranked.length > 0, detail: `${passed.length} of ${count} candidates passed the gates` };
    });
  } finally {
    await Promise.all(releases.map((release) => release()));
  }

  const [winner] = run.interruption() ? [] : ranked;
  if (winner) winner.entry.standing = "winner";
  contest.candidates = [...new Set([...ranked, ...candidates].map(({ entry }) => entry))];
  if (candidates.length > 0) await conclude(task, { winner, candidates, metric });
}

async function enter(
  { run, change }: Task,
  { index, metric, releases }: { index: number; metric?: Metric; releases: (() => Promise<void>)[] },
): Promise<Candidate> {
  const { candidateEngines } = run.config;
  const usual = workerChoice(run.config, run.request.options).engine;
  const engine = run.request.options.engine ?? candidateEngines[index % candidateEngines.length] ?? usual;
  const approach = approaches[index % approaches.length];
  const goal = metric && [
    `The winner is the one with the ${metric.goal === "min" ? "lowest" : "highest"} last number printed by:\n\n${fence(metric.cmd)}`,
    ...(metric.protect.length > 0
      ? [`Changing any of these disqualifies you:\n\n${fence(metric.protect.join("\n"))}`]
      : []),
  ];
  const { task, release } = await workOnPart(run, {
    label: `candidate ${index + 1}`,
    commit: change.reference,
    assignment: [
      run.assignment,
      introduction.trim(),
      `You are candidate ${index + 1}. Your angle is ${approach?.text}`,
      ...(goal ?? []),
    ].join("\n\n"),
    request: {
      ...run.request,
      options: {
        ...run.request.options,
        engine,
        model: engine === usual ? run.request.options.model : undefined,
      },
    },
  });
  releases.push(release);

  const { files } = task.attempt;
  const { result, error } = outcomeOf(task.attempt, run.mode);
  const touched = protectedBy(metric, task);
  const isOut = result === "failure" || files.length === 0 || error?.type === "worker_blocked";
  const entry: Candidate["entry"] = {
    number: index + 1,
    approach: approach?.name ?? "",
    engine,
    standing: touched.length > 0 ? "disqualified" : isOut ? "failed" : "beaten",
    why:
      touched.length > 0
        ? `it changed ${listed(touched)}, which the metric protects`
        : (error?.message.slice(0, 400) ?? "it passed the gates"),
    lines: files.reduce((sum, { added, deleted }) => sum + added + deleted, 0),
  };
  run.onEvent({
    type: "progress",
    message: `candidate ${entry.number}: ${entry.standing === "beaten" ? "passed" : entry.standing}`,
  });
  return { task, entry };
}

/** Losers' work stays on this machine. The refs are made only now, so that no candidate could find another's. */
async function keepAll({ run }: Task, candidates: Candidate[]): Promise<void> {
  const { ref } = belongingsOf(run.site.repository, { issue: run.thread.number, stem: run.stem });
  for (const { task, entry } of candidates) {
    if (task.attempt.files.length === 0 || isWithheld(task.attempt)) continue;
    entry.commit = task.change.head;
    await run.site.repository.setRef(`${ref}-candidate-${entry.number}`, entry.commit);
  }
}

async function conclude(
  task: Task,
  { winner, candidates, metric }: { winner?: Candidate; candidates: Candidate[]; metric?: Metric },
): Promise<void> {
  const { run, change, attempt } = task;
  const honest = candidates.filter(({ entry }) => entry.standing !== "disqualified");
  const allFailed = honest.every(
    (candidate) => outcomeOf(candidate.task.attempt, run.mode).result === "failure",
  );
  const interruption = run.interruption();
  // When all failed or were stopped, one of them is kept as the unfinished work.
  const chosen =
    winner ??
    (allFailed || interruption ? (honest.find(({ entry }) => entry.commit) ?? honest[0]) : undefined);
  if (!chosen) {
    const message = metric
      ? `No candidate beat the base on ${codeSpan(metric.name)}.`
      : "No candidate made a change that passed.";
    attempt.report = `<!-- SUMMARY -->\nMode: ${run.mode.name} | Status: reverted\nFinding: ${message}\n<!-- /SUMMARY -->\n`;
    attempt.reservations.push(
      ending("no_winner", message, "Nothing was pushed. Stage other guidance, or leave the code as it is."),
    );
    attempt.phase = null;
    return;
  }

  const { details } = attempt;
  Object.assign(attempt, chosen.task.attempt, {
    base: change.footing.base,
    details: { ...chosen.task.attempt.details, ...details },
  });
  if (interruption) attempt.stop = stopFor(interruption);
  if (!winner || (await fetchBase(task)) === change.footing.base) return;

  // The base moved during the contest. What is pushed must be what was checked, so the winner meets the gates again.
  Object.assign(attempt, { verification: [], review: undefined, reservations: [], summaryLines: [] });
  task.message = winner.task.message;
  await change.adopt(winner.task.change.head);
  await attemptUntilDone(task, { skipWorker: true });
  if (metric && task.attempt !== attempt) checkRework(task, metric);
}

/** A repair round after the ranking must not do what would have disqualified the winner before it. */
function checkRework(task: Task, metric: Metric): void {
  const touched = protectedBy(metric, task);
  task.run.journal.warn("The winner was reworked for a newer base. Its measurement is from before that.");
  if (touched.length === 0) return;
  task.attempt.stop ??= ending(
    "no_winner",
    `Reworked for a newer base, the winner changed ${listed(touched)}, which the metric protects.`,
    "Discard the work, and hold the contest again.",
  );
}

function protectedBy(metric: Metric | undefined, { attempt }: Task): string[] {
  return changedPaths(attempt.files).filter(globMatcher(metric?.protect ?? [], { ignoreCase: true }));
}
