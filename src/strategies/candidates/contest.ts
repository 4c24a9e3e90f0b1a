import pLimit from "p-limit";
import candidatePrompt from "../../prompts/teams/candidate.md";
import type { Contest } from "../../records/teamwork.ts";
import { ending, stopFor } from "../../run/attempt.ts";
import { workerChoice } from "../../run/engine-choice.ts";
import { measure } from "../../run/measure.ts";
import { isWithheld, outcomeOf } from "../../run/outcome.ts";
import { inPhase } from "../../run/phase.ts";
import { saveProvisionally } from "../../run/record.ts";
import { attemptUntilDone } from "../../run/repair.ts";
import type { Strategy, Work } from "../../run/run.ts";
import { note } from "../../run/run.ts";
import { changedPaths } from "../../scope/classify.ts";
import { codeSpan, fence, listed } from "../../text/fence.ts";
import { globMatcher } from "../../text/globs.ts";
import { allFinished, carryOutSubrun, keepCommit, release } from "../subrun.ts";
import { type Metric, measureMetric } from "./metric.ts";
import { type Candidate, rankByMetric, rankByReview } from "./ranking.ts";

const [introduction = "", ...rest] = candidatePrompt.split(/^- /m);
const approaches = rest.map((text) => ({ name: text.slice(0, text.indexOf(":")), text: text.trim() }));

/** Has several workers try the same task apart, and makes the best one's work the run's own. */
export const contest =
  (count: number, strategy: Strategy) =>
  async (work: Work): Promise<void> => {
    const { metric: name } = work.request.options;
    const configured = name && work.config.metrics[name];
    const metric = name && configured ? { ...configured, name } : undefined;
    const record: Contest = {
      candidates: work.resumes?.record.bot.contest?.candidates.filter(({ finished }) => finished) ?? [],
    };
    const entered: Work[] = [];
    let candidates: Candidate[] = [];
    let ranked: Candidate[] = [];
    const details = { ...work.latest.attempt.details, contest: record };
    note(work, "worker", { details });

    await inPhase(work, "worker", async () => {
      // The base goes first: a metric that does not work should cost no engine time.
      const base = metric && (await measureMetric(work, metric));
      if (typeof base === "string") {
        const remedy = `Make \`metrics.${name}.cmd\` succeed and print a number last.`;
        note(work, "end", { stop: ending("environment", `On the base, ${base}.`, remedy) });
        return { ok: false, detail: "no baseline" };
      }
      if (metric && base) record.metric = { name: metric.name, goal: metric.goal, base };
      const oneByOne = pLimit(1);
      const limit = pLimit(work.config.maxParallel);
      candidates = await allFinished(
        Array.from({ length: count }, (_, index) =>
          limit(async () => {
            const candidate = await enter(work, { index, count, metric, strategy, entered });
            const { latest, change } = candidate.work;
            const { report } = latest.attempt;
            if (report && candidate.entry.standing === "beaten") {
              const { verdict, reviews = [], findings = [] } = latest.attempt.of("review") ?? {};
              const review = verdict === "accept" ? { verdict, reviews, findings } : undefined;
              record.candidates = [
                ...record.candidates.filter(({ number }) => number !== index + 1),
                { ...candidate.entry, commit: change.head, finished: { report, review } },
              ];
              await oneByOne(() => saveProvisionally(work));
            }
            return candidate;
          }),
        ),
      );
      // The refs are made only now, so that no candidate could find another's.
      for (const {
        work: { latest, change },
        entry,
      } of candidates) {
        if (latest.attempt.change.files.length === 0 || isWithheld(latest.attempt.change)) continue;
        entry.commit = change.head;
        await keepCommit(work, `candidate-${entry.number}`, entry.commit);
      }
      const passed = work.interruption() ? [] : candidates.filter(({ entry }) => entry.standing === "beaten");
      ranked = metric && base ? await rankByMetric(passed, metric, base) : await rankByReview(work, passed);
      return { ok: ranked.length > 0, detail: `${passed.length} of ${count} candidates passed the gates` };
    }).finally(() => Promise.all(entered.map(release)));

    const [winner] = work.interruption() ? [] : ranked;
    if (winner) winner.entry.standing = "winner";
    record.candidates = [...new Set([...ranked, ...candidates].map(({ entry }) => entry))];
    if (candidates.length > 0) await conclude(work, { winner, candidates, metric });
  };

async function enter(
  run: Work,
  {
    index,
    count,
    metric,
    strategy,
    entered,
  }: { index: number; count: number; metric?: Metric; strategy: Strategy; entered: Work[] },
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
  const { request } = run;
  const options = { ...request.options, engine, model: engine === usual ? request.options.model : undefined };
  const assignment = [
    run.assignment,
    introduction.trim(),
    `You are candidate ${index + 1}. Your angle is ${approach?.text}`,
    ...(goal ?? []),
  ];
  const earlier = run.resumes?.record.bot.contest?.candidates.find(({ number }) => number === index + 1);
  const head =
    earlier?.finished && earlier.commit && (await run.project.repository.git.commitOf(earlier.commit));
  const { report, review } = (head && earlier?.finished) || {};
  const reviewed = head && review ? { head, review } : undefined;
  const work = await carryOutSubrun(
    run,
    {
      strategy,
      subrun: { label: `candidate ${index + 1}`, among: count, reviewed },
      request: { ...request, options },
    },
    {
      commit: run.change.reference,
      assignment: assignment.join("\n\n"),
      unfinished: head || undefined,
      report,
    },
  );
  entered.push(work);

  const { files } = work.latest.attempt.change;
  const { result, error } = outcomeOf(work.latest.attempt, run.mode);
  const touched = protectedBy(metric, work);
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
  return { work, entry };
}

async function conclude(
  work: Work,
  { winner, candidates, metric }: { winner?: Candidate; candidates: Candidate[]; metric?: Metric },
): Promise<void> {
  const { latest, change, mode } = work;
  const { details } = latest.attempt;
  const honest = candidates.filter(({ entry }) => entry.standing !== "disqualified");
  const allFailed = honest.every((each) => outcomeOf(each.work.latest.attempt, mode).result === "failure");
  const interruption = work.interruption();
  // When all failed or were stopped, one of them is kept as the unfinished work.
  const chosen =
    winner ??
    (allFailed || interruption ? (honest.find(({ entry }) => entry.commit) ?? honest[0]) : undefined);
  if (!chosen) {
    const message = metric
      ? `No candidate beat the base on ${codeSpan(metric.name)}.`
      : "No candidate made a change that passed.";
    latest.attempt = latest.attempt.in(null).with("worker", {
      details,
      explained: true,
      report: `<!-- SUMMARY -->\nMode: ${mode.name} | Status: reverted\nFinding: ${message}\n<!-- /SUMMARY -->\n`,
      reservations: [
        ending("no_winner", message, "Nothing was pushed. Stage other guidance, or leave the code as it is."),
      ],
    });
    return;
  }

  const { attempt } = chosen.work.latest;
  latest.attempt = attempt.with("change", { ...attempt.change, base: change.footing.base }).with("setup", {
    ...attempt.of("setup"),
    details: { ...details, ...attempt.details, contest: details.contest },
  });
  if (interruption) note(work, "end", { stop: stopFor(interruption) });
  if (!winner) return;
  if (!change.published && (await work.base.latest()) === change.footing.base) return;

  // The base has moved, or the winner was judged without the pull request that it adds to. What is pushed must be
  // what was checked, so it meets the gates again.
  latest.attempt = latest.attempt.anew(1);
  change.message = winner.work.change.message;
  await change.adopt(winner.work.change.head);
  await measure(work);
  await attemptUntilDone(work, { skipWorker: true });
  if (!metric || latest.attempt.round === 1) return;

  // A repair round after the ranking must not do what would have disqualified the winner before it.
  const touched = protectedBy(metric, work);
  work.log.warn("The winner was reworked after the contest. Its measurement is from before that.");
  if (touched.length === 0 || latest.attempt.stop) return;
  const message = `Reworked after the contest, the winner changed ${listed(touched)}, which the metric protects.`;
  note(work, "end", { stop: ending("no_winner", message, "Discard the work, and hold the contest again.") });
}

function protectedBy(metric: Metric | undefined, { latest }: Work): string[] {
  return changedPaths(latest.attempt.change.ownFiles).filter(
    globMatcher(metric?.protect ?? [], { ignoreCase: true }),
  );
}
