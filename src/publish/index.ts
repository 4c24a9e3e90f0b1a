import { basename } from "node:path";
import { createCheckRuns } from "../github/checks.ts";
import { getIssue } from "../github/issues.ts";
import { listOwnPulls } from "../github/pulls.ts";
import { issueBranch, wipBranch } from "../records/branches.ts";
import type { RunRecord } from "../records/schema.ts";
import { codeSpan } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { fetchTips } from "../workspace/push.ts";
import { pushRecords } from "../workspace/record-refs.ts";
import { advanceBranch, type Delivery, keepAsWip } from "./branch.ts";
import { checkRunsOf } from "./check-runs.ts";
import { makeWay } from "./closed-pull.ts";
import { tendThreads } from "./doubts.ts";
import { withoutOutput } from "./handoff.ts";
import type { Publication, PublishedRun } from "./publication.ts";
import { attempting } from "./publication.ts";
import { presentPull } from "./pull-request.ts";
import { objectionTo } from "./recheck.ts";
import { answerThreads, postFindings } from "./review-comments.ts";
import { asStamped, makeCommit } from "./stamp.ts";
import { serverOf, type Target } from "./target.ts";

export type { Publication, PublishedRun };

export interface PublishInput extends Target {
  /** The last one decides. The clone must hold its commit. */
  runs: PublishedRun[];
  /** The issue's title, for a new pull request. */
  title: string;
  /** What the writers' scope blocks allow. */
  allow: string[];
  /** Whether records and reports go under `refs/dangeresque/`. */
  keepRecords: boolean;
  wipSeen?: string;
  /** A person's pull request, whose threads the run answered. */
  answersOn?: number;
  /** A reason to take the work no further than the wip branch. */
  hold?: ProblemDetails;
}

/** Re-check → records → branch → check runs → pull request → findings and answers. Safe to repeat. */
export async function publishRuns(input: PublishInput): Promise<Publication> {
  const publication: Publication = { notes: [], reportUrls: new Map(), repositoryUrl: input.repositoryUrl };
  const record = input.runs.at(-1)?.record;
  if (!record) return publication;
  const { repository, baseBranch } = input.project;
  const attempt = attempting(publication);

  await attempt("The records were not stored", () => storeRecords(input, publication));
  const head = record.bot.withheld ? null : record.bot.head_commit;
  if (head) {
    const tips = await fetchTips(repository, baseBranch, { reuse: repository.isCache });
    const { wipSeen, allow } = input;
    const isUpdate = record.bot.trigger.action === "update";
    const work: Delivery = { head, tips, mode: record.mode, wipSeen, allow, isUpdate };
    const { notes: placingNotes = [], ...placed } = await placeWork(input, record, work);
    Object.assign(publication, placed).notes.push(...placingNotes);
    const { replayed } = publication;
    if (replayed) {
      publication.notes.push(replayNote(baseBranch));
      Object.assign(work, { head: replayed, tips: await fetchTips(repository, baseBranch) });
    }

    work.head = publication.commit ?? asStamped(input, work.head);
    if (publication.branch || publication.wip) publication.commit = work.head;
    const gatesRan = record.bot.unfinished_phase === null || record.result !== "failure";
    if (publication.branch || (publication.wip && gatesRan)) {
      const on = {
        commit: work.head,
        runId: record.run_id,
        detailsUrl: input.runUrl,
        isFirstTry: input.isFirstTry,
      };
      await attempt("The check runs were not created", () =>
        createCheckRuns(
          input.github,
          on,
          checkRunsOf(record, { runUrl: input.runUrl, unseen: replayed && replayNote(baseBranch) }),
        ),
      );
    }
    if (!publication.branch) return publication;

    const reportUrl = publication.reportUrls.get(record.run_id);
    const { notes, ...presented } = await presentPull(input, {
      record,
      work,
      title: input.title,
      reportUrl,
      caveat: replayed && replayNote(baseBranch),
    });
    Object.assign(publication, presented).notes.push(...notes);
    const pull = publication.pull?.number;
    if (pull)
      await attempt("The findings were not posted", async () => {
        const on = { record, pull, head: work.head };
        await postFindings(input, { ...on, base: work.tips.get(baseBranch), areCarried: true });
        await tendThreads(input, on);
      });
  }
  if (record.bot.answers.length > 0 && record.result !== "failure" && !input.hold) {
    await attempt("The review threads were not answered", async () => {
      const [pull] = await listOwnPulls(input.github, { state: "open", branch: issueBranch(input.issue) });
      const answered = { ...record, bot: { ...record.bot, head_commit: publication.commit ?? null } };
      for (const number of [pull?.number, input.answersOn])
        if (number) await answerThreads(input, answered, number);
    });
  }
  return publication;
}

const replayNote = (base: string) =>
  `Workflow files changed on ${codeSpan(base)} during the run, and GitHub refuses a branch that trails them. The work was put on the newer base. The gates ran on the older one and have not seen this commit, so it has no passing check: let your CI run before you merge.`;

export async function storeRecords(
  input: Target & Pick<PublishInput, "runs" | "keepRecords">,
  { reportUrls }: Publication,
): Promise<void> {
  // A plan is public in its comment anyway, and any runner must be able to go on with it.
  const runs: PublishedRun[] = input.keepRecords
    ? input.runs
    : input.runs
        .filter(({ record }) => record.bot.plan)
        .map(({ record }) => ({ record: withoutOutput(record) }));
  if (runs.length === 0) return;
  const commit = await pushRecords({
    ...serverOf(input),
    issue: input.issue,
    isFetched: input.project.repository.isCache,
    runs,
    commit: (...parts) => makeCommit(input, ...parts),
  });
  for (const { record, report } of runs) {
    if (report)
      reportUrls.set(
        record.run_id,
        `${input.repositoryUrl}/blob/${commit}/${basename(record.artifact_paths.md)}`,
      );
  }
}

async function placeWork(
  input: PublishInput,
  record: RunRecord,
  work: Delivery,
): Promise<Partial<Publication>> {
  const published = work.tips.get(issueBranch(input.issue));
  const known = [work.tips.get(input.project.baseBranch), published].filter((tip) => tip !== undefined);
  // In a shallow clone these bring in as much history as ties the work to the server's branches.
  for (const tip of known) await input.project.repository.mergeBases(tip, work.head);
  const objection = await objectionTo(input, { head: work.head, known, allow: input.allow });
  if (objection) {
    const suggestion = `If the rules changed during the run, ${codeSpan(`/stage ${record.mode}`)} works under the new ones. If they did not, check the runner before you use it again.`;
    return {
      obstacle: {
        type: "handoff_rejected",
        message: `The work did not pass the second check. ${objection}`,
        suggestion,
      },
    };
  }
  const isFailure = record.result === "failure";
  const hold = isFailure ? undefined : (input.hold ?? (await closedMeanwhile(input, record)));
  const {
    tips,
    notes,
    obstacle: inTheWay,
  } = await makeWay(input, work, { record, keepsBranch: isFailure || hold !== undefined });
  // A wip branch that could not be moved aside still holds people's commits, and must not be replaced.
  const cleared = { ...work, tips, wipSeen: inTheWay?.type === "old_branch" ? undefined : work.wipSeen };
  if (isFailure) {
    // The next run goes on from the wip branch, and other unfinished work is worth more to it than a failed merge.
    const wip = tips.get(wipBranch(input.issue));
    if (work.isUpdate && wip && wip !== work.wipSeen) return { notes };
    // A failed retry can end on the very commit that the pull request shows.
    const isPublished = published && (await input.project.repository.twinIn(published, work.head));
    return isPublished ? { notes } : { notes, ...(await keepAsWip(input, cleared)) };
  }
  const obstacle = hold ?? inTheWay;
  if (obstacle) return { notes, obstacle, ...(await keepAsWip(input, cleared)) };
  return { notes, ...(await advanceBranch(input, cleared)) };
}

async function closedMeanwhile(
  { github, issue }: Target,
  record: RunRecord,
): Promise<ProblemDetails | undefined> {
  const now = await getIssue(github, issue);
  const closedAt = now?.state === "closed" && now.closed_at ? Date.parse(now.closed_at) : Number.NaN;
  if (now && !(closedAt >= Date.parse(record.bot.trigger.at))) return undefined;
  return {
    type: "issue_closed",
    message: `The issue was ${now ? "closed" : "deleted"} during the run, so no pull request was opened or changed.`,
    suggestion: `If you still want the change, ${codeSpan(`/stage ${record.mode}`)} goes on from this work.`,
  };
}
