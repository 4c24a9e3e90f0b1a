import { parse } from "jsonc-parser";
import * as z from "zod";
import type { GitHub } from "../github/client.ts";
import { OPENING } from "../github/live-comment.ts";
import { listReviews } from "../github/pull-feedback.ts";
import { commentOnPull, replyInThreads } from "../github/reviews.ts";
import type { StandingFinding } from "../records/carried.ts";
import type { RunRecord } from "../records/schema.ts";
import { findingsOf, isRaisedAgain } from "../review/standing.ts";
import { plural } from "../text/plural.ts";
import { diffOf } from "../workspace/diff.ts";
import { forkPoint } from "../workspace/push-commits.ts";
import { tag } from "./comment.ts";
import { findingComment, threadOpening } from "./doubts.ts";
import { inertWithin } from "./escape.ts";
import { bullets, fitting, MAX_BODY, paragraphs } from "./format.ts";
import { answerWords } from "./sections/answers.ts";
import { findingLine } from "./sections/review.ts";
import type { Target } from "./target.ts";

const MAX_INLINE = 30;

const markerOf = (record: RunRecord) =>
  `<!-- dangeresque run=${record.run_id.replace(/\W/g, "").slice(0, 64)} -->`;

interface Posting {
  record: RunRecord;
  pull: number;
  head: string;
  base?: string;
  /** Posted even if there is no finding. */
  always?: string;
  /** Set on the bot's own pull requests, where later runs look for the threads. */
  areCarried?: boolean;
}

/** One review of what is new: findings on changed lines stand there, and the rest in its body. */
export async function postFindings(
  { github, project }: Target,
  { record, pull, head, base, always, areCarried }: Posting,
): Promise<void> {
  const standing = record.bot.follow_up?.standing ?? [];
  const findings = findingsOf(record).filter(
    (finding) => !standing.some((earlier) => isRaisedAgain(earlier, finding)),
  );
  if ((findings.length === 0 && !always) || !base) return;
  // GitHub refuses the whole review if one comment is outside the diff.
  const { added } = await diffOf(
    project.repository.git,
    await forkPoint(project.repository, base, head),
    head,
  );
  const binary = new Set(record.bot.files.filter((file) => file.binary).map((file) => file.path));
  const changed = new Set(added.map(({ path, line }) => `${line}:${path}`));
  const inline = findings
    .filter((finding): finding is StandingFinding & { path: string; line: number } =>
      changed.has(`${finding.line}:${finding.path}`),
    )
    .filter(({ path }) => !binary.has(path))
    .slice(0, MAX_INLINE);
  const rest = findings.filter((finding) => !inline.some((placed) => placed === finding));
  const raised = findings
    .slice(0, 50)
    .map(({ path, title }) => ({ path: path?.slice(0, 150), title: title.slice(0, 100) }));
  const heading = `${tag("review")} ${plural(findings.length, "finding")} from a model. This is not an approval.`;
  await commentOnPull(github, {
    pull,
    commit: head,
    marker: markerOf(record),
    body: paragraphs(
      fitting([heading, always, bullets(rest.map(findingLine)) || undefined], MAX_BODY / 2),
      `<!-- dangeresque findings=${Buffer.from(JSON.stringify(raised)).toString("base64")} -->`,
    ),
    comments: inline.map((finding) => ({
      path: finding.path,
      line: finding.line,
      body: areCarried ? threadOpening(finding) : findingComment(finding),
    })),
  });
}

export async function answerThreads({ github }: Target, record: RunRecord, pull: number): Promise<void> {
  const { answers, head_commit } = record.bot;
  if (answers.length === 0) return;
  const replies = answers.map(({ id, outcome, reply }): [string, string] => {
    const where = outcome.startsWith("fixed") && head_commit ? ` in ${head_commit.slice(0, 7)}` : "";
    return [id, paragraphs(`**${answerWords[outcome]}**${where}.`, inertWithin(reply, 4000).markdown)];
  });
  await replyInThreads(github, { pull, marker: markerOf(record), replies: new Map(replies) });
}

const raisedSchema = z.array(z.object({ path: z.string().optional(), title: z.string() }));

/** What the bot's earlier reviews of a pull request raised, leaving out a review of `except`. */
export async function earlierFindings(github: GitHub, pull: number, except?: RunRecord) {
  return (await listReviews(github, pull)).flatMap(({ user, body }) => {
    const listed =
      user?.type === "Bot" &&
      body.startsWith(OPENING) &&
      /<!-- dangeresque findings=([\w+/=]*) -->\s+<!--[^\n]*$/.exec(body)?.[1];
    if (!listed || (except && body.endsWith(markerOf(except)))) return [];
    return raisedSchema.safeParse(parse(Buffer.from(listed, "base64").toString())).data ?? [];
  });
}
