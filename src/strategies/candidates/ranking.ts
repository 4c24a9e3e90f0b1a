import { randomUUID } from "node:crypto";
import { join } from "node:path";
import * as z from "zod";
import type { Contest, Measurement } from "../../records/teamwork.ts";
import { roleNamed } from "../../review/index.ts";
import { showDiff } from "../../review/shown-diff.ts";
import { ask } from "../../run/passes.ts";
import type { Work } from "../../run/run.ts";
import { fence } from "../../text/fence.ts";
import { gainOver, type Metric, measureMetric } from "./metric.ts";

export interface Candidate {
  work: Work;
  entry: Contest["candidates"][number];
}

const PATCH_CHARACTERS = 40_000;
const ranking = z.object({ ranking: z.array(z.object({ candidate: z.int(), reason: z.string() })) });

/** Measures the candidates one at a time, so that none is slowed by another. Returns those that beat the base, best first. */
export async function rankByMetric(
  candidates: Candidate[],
  metric: Metric,
  base: Measurement,
): Promise<Candidate[]> {
  const better: (Candidate & { gain: number })[] = [];
  for (const { work, entry } of candidates) {
    const measured = await measureMetric(work, metric);
    if (typeof measured === "string") {
      Object.assign(entry, { standing: "failed", why: measured });
      continue;
    }
    const { gain, counts } = gainOver(base, measured, metric.goal);
    entry.measured = measured;
    entry.why = counts
      ? "better than the base"
      : gain > 0
        ? "its gain is within the noise"
        : "no better than the base";
    if (counts) better.push({ work, entry, gain });
    else entry.standing = "no_gain";
  }
  return better.sort((a, b) => b.gain - a.gain || a.entry.lines - b.entry.lines);
}

/** Has a judge compare candidates that all passed the gates. Returns them best first. */
export async function rankByReview(run: Work, candidates: Candidate[]): Promise<Candidate[]> {
  if (candidates.length < 2) return candidates;
  const sections = [run.assignment];
  for (const { work, entry } of candidates) {
    const { text, path } = await showDiff(run.project.repository.git, {
      base: work.change.footing.base,
      from: work.change.reference,
      to: work.change.head,
      testPaths: run.config.testPaths,
      path: join(run.patches, `${randomUUID()}.patch`),
      room: PATCH_CHARACTERS,
    });
    const reviews = work.latest.attempt
      .of("review")
      ?.reviews.map(({ role, verdict, summary }) => `${role} (${verdict}): ${summary}`);
    sections.push(`# Candidate ${entry.number}\n\nIts whole diff: ${path}`, fence(text, "diff"));
    if (reviews) sections.push(`Its review:\n\n${fence(reviews.join("\n"), "text")}`);
  }
  const role = roleNamed(run.rules.reviewers.roles, "judge");
  const given = await ask(run, { role, prompt: sections.join("\n\n"), schema: ranking, side: "reviewer" });
  const places = "answer" in given ? given.answer.ranking : [];
  const placeOf = ({ entry }: Candidate) => places.findIndex(({ candidate }) => candidate === entry.number);
  if (candidates.some((candidate) => placeOf(candidate) < 0)) {
    run.log.warn("The judge gave no complete ranking, so the smallest change that passed the gates won.");
    return candidates.toSorted((a, b) => a.entry.lines - b.entry.lines);
  }
  for (const candidate of candidates)
    candidate.entry.why = run.project.redact(places[placeOf(candidate)]?.reason ?? "").slice(0, 400);
  return candidates.toSorted((a, b) => placeOf(a) - placeOf(b));
}
