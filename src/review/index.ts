import type * as z from "zod";
import type { Config } from "../config/schema.ts";
import type { PassFailure, RunPass } from "../engines/engine.ts";
import type { Mended } from "../records/carried.ts";
import type { Finding, ReviewerAnswer, Verdict } from "../records/gate-results.ts";
import { clip } from "../text/clip.ts";
import { type Answer, answerSchema, followUpAnswerSchema } from "./answer.ts";
import { type Briefing, presentBriefing } from "./briefing.ts";
import { siftFindings } from "./findings.ts";
import { type Reviewers, seatPanel } from "./panel.ts";
import { askRole } from "./roles.ts";
import { mendedAmong } from "./standing.ts";

export { loadReviewers, type Reviewers, roleNamed } from "./panel.ts";

export interface ReviewInput extends Briefing {
  reviewers: Reviewers;
  runPass: RunPass;
  config: Pick<Config, "review">;
  cwd: string;
  /** The base commit's CLAUDE.md and AGENTS.md. */
  rules?: string;
  /** Roles that review whatever their `when` says. */
  extraRoles: string[];
  lineCount(path: string): Promise<number | undefined>;
}

export interface Review {
  verdict: Verdict;
  reviews: ReviewerAnswer[];
  findings: Finding[];
  /** The standing findings that a reviewer saw mended. */
  mended?: Mended[];
  /** Set if any role's pass failed, even when another role's rejection decided the verdict. */
  failure?: PassFailure;
}

/** The first of these that any role gives is the verdict. Only when all accept is it `accept`. */
const objections: Verdict[] = ["reject", "unknown", "needs_human_review"];
/** These end the whole run, so they must not hide behind another role's lesser failure. */
const endsTheRun: PassFailure["kind"][] = ["cancelled", "budget_exceeded"];

export async function review(input: ReviewInput): Promise<Review> {
  const { runPass, cwd, rules, config, files, lineCount } = input;
  const prompt = presentBriefing(input);
  const standing = input.followUp?.standing ?? [];
  const schema: z.ZodType<Answer> = standing.length > 0 ? followUpAnswerSchema : answerSchema;
  const settled = await Promise.allSettled(
    seatPanel(input).map(async (role) => ({
      role: role.name,
      ...(await askRole({ runPass, role, cwd, prompt, schema, rules })),
    })),
  );
  // A fault of the harness, such as a full disk, is thrown only once no pass is left running.
  const outcomes = settled.map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });

  const reviews = outcomes.map(({ role, ...outcome }): ReviewerAnswer => {
    if ("answer" in outcome) {
      return { role, verdict: outcome.answer.verdict, summary: clip(outcome.answer.summary, 2_000) };
    }
    const why = outcome.failure ? `The pass failed: ${outcome.failure.message}` : "It gave no valid answer.";
    return { role, verdict: "unknown", summary: clip(why, 2_000) };
  });
  const answers = outcomes.flatMap((one) => ("answer" in one ? [{ role: one.role, ...one.answer }] : []));
  const failures = outcomes.flatMap((one) => ("failure" in one && one.failure ? [one.failure] : []));
  const { minConfidence } = config.review;
  const findings = await siftFindings(answers, { cwd, files, lineCount, minConfidence });
  const seenMended = answers.flatMap(({ mended = [] }) => mended);
  return {
    verdict: objections.find((verdict) => reviews.some((one) => one.verdict === verdict)) ?? "accept",
    reviews,
    findings,
    ...(standing.length > 0 && { mended: mendedAmong(standing, seenMended, findings) }),
    failure: failures.find(({ kind }) => endsTheRun.includes(kind)) ?? failures[0],
  };
}
