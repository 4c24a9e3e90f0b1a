import { commentOnPull, replyInThreads } from "../github/reviews.ts";
import type { Finding } from "../records/gate-results.ts";
import type { RunRecord } from "../records/schema.ts";
import { plural } from "../text/plural.ts";
import { diffOf } from "../workspace/diff.ts";
import { forkPoint } from "../workspace/push-commits.ts";
import type { Delivery } from "./branch.ts";
import { tag } from "./comment.ts";
import { inertWithin } from "./escape.ts";
import { bullets, fitting, MAX_BODY, paragraphs, words } from "./format.ts";
import { answerWords } from "./sections/answers.ts";
import { findingLine } from "./sections/review.ts";
import type { Target } from "./target.ts";

const MAX_INLINE = 30;

const markerOf = (record: RunRecord) =>
  `<!-- dangeresque run=${record.run_id.replace(/\W/g, "").slice(0, 64)} -->`;

/** One review: findings on changed lines stand there, and the rest in its body. */
export async function postFindings(
  { github, project }: Target,
  { record, work, pull }: { record: RunRecord; work: Delivery; pull: number },
): Promise<void> {
  const { findings } = record.bot;
  const base = work.tips.get(project.baseBranch);
  if (findings.length === 0 || !base) return;
  // GitHub refuses the whole review if one comment is outside the diff.
  const { added } = await diffOf(
    project.repository.git,
    await forkPoint(project.repository, base, work.head),
    work.head,
  );
  const binary = new Set(record.bot.files.filter((file) => file.binary).map((file) => file.path));
  const changed = new Set(added.map(({ path, line }) => `${line}:${path}`));
  const inline = findings
    .filter((finding): finding is Finding & { path: string; line: number } =>
      changed.has(`${finding.line}:${finding.path}`),
    )
    .filter(({ path }) => !binary.has(path))
    .slice(0, MAX_INLINE);
  const rest = findings.filter((finding) => !inline.some((placed) => placed === finding));
  const heading = `${tag("review")} ${plural(findings.length, "finding")} from a model. This is not an approval.`;
  await commentOnPull(github, {
    pull,
    commit: work.head,
    marker: markerOf(record),
    body: fitting([heading, bullets(rest.map(findingLine))], MAX_BODY),
    comments: inline.map(({ path, line, severity, title, detail }) => ({
      path,
      line,
      body: paragraphs(`**${severity}:** ${words(title, 200)}`, inertWithin(detail, 4000).markdown),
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
