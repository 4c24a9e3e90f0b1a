import { createCheckRuns } from "../github/checks.ts";
import { getPull, issueOfPull } from "../github/pull-feedback.ts";
import { describePull } from "../github/pulls.ts";
import type { RunRecord } from "../records/schema.ts";
import { titleLikeness } from "../review/findings.ts";
import { plural } from "../text/plural.ts";
import { checkRunsOf } from "./check-runs.ts";
import { tendThreads } from "./doubts.ts";
import { paragraphs } from "./format.ts";
import type { PublishInput } from "./index.ts";
import { storeRecords } from "./index.ts";
import { whyNoVerdict } from "./no-verdict.ts";
import type { Publication } from "./publication.ts";
import { attempting } from "./publication.ts";
import { pullBody } from "./pull-body.ts";
import { earlierFindings, postFindings } from "./review-comments.ts";
import { verdictWords } from "./sections/review.ts";
import type { Target } from "./target.ts";

/** Posts a review's check runs and its new findings. `shown` is the record less the findings that were raised before. */
export async function publishReview(
  input: Target & Pick<PublishInput, "runs" | "keepRecords">,
  record: RunRecord,
): Promise<{ publication: Publication; shown: RunRecord }> {
  const { github, issue: pull, runUrl } = input;
  const publication: Publication = { notes: [], reportUrls: new Map(), repositoryUrl: input.repositoryUrl };
  const attempt = attempting(publication);
  await attempt("The records were not stored", () => storeRecords(input, publication));
  const { head_commit: head, base_commit: base, findings } = record.bot;
  if (!head || !base) return { publication, shown: record };
  publication.commit = head;
  const [now, earlier] = await Promise.all([getPull(github, pull), earlierFindings(github, pull, record)]);
  if (now && now.head.sha !== head)
    publication.notes.push(
      `This is about ${head.slice(0, 7)}, the head when you asked. The head has since moved to ${now.head.sha.slice(0, 7)}.`,
    );
  // On the bot's own pull request the record knows which findings stand, and those are not posted again.
  const issue = now && issueOfPull(now);
  const fresh = findings.filter(
    ({ path, title }) =>
      issue !== undefined ||
      !earlier.some(
        (old) => old.path === path?.slice(0, 150) && titleLikeness(old.title, title.slice(0, 100)) >= 0.6,
      ),
  );
  const standing = findings.length - fresh.length;
  const repeats =
    standing > 0
      ? `Not repeated: ${plural(standing, "finding")} of an earlier review, which this one also found.`
      : undefined;
  if (repeats) publication.notes.push(repeats);
  const shown = { ...record, bot: { ...record.bot, findings: fresh } };
  await attempt("The check runs were not created", () =>
    createCheckRuns(
      github,
      { commit: head, runId: record.run_id, detailsUrl: runUrl },
      checkRunsOf(record, { runUrl }),
    ),
  );
  if (!record.review.skipped) {
    await attempt("The findings were not posted", async () => {
      await input.project.repository.fetch([head, base]);
      await postFindings(input, {
        record: shown,
        pull,
        head,
        base,
        always: paragraphs(`Verdict: ${verdictWords[record.reviewer_verdict]}.`, repeats),
        areCarried: issue !== undefined,
      });
      if (issue) await tendThreads(input, { record, pull, head });
    });
  }
  // A check without reviewers knows less than the description does.
  const knowsLess = record.bot.trigger.source === "push" && record.review.skipped;
  if (issue && !knowsLess && now?.head.sha === head && record.bot.follow_up && !whyNoVerdict(record)) {
    const { closeIssue } = input.project.config;
    const view = { record, issue, closeIssue, overlaps: [], runUrl, repositoryUrl: input.repositoryUrl };
    await attempt("The description was not updated", () =>
      describePull(github, pull, pullBody(view, now.body ?? "")),
    );
  }
  return { publication, shown };
}
