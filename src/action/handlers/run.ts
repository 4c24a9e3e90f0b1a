import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runRequest } from "../../agenda/index.ts";
import { enginesOf } from "../../config/schema.ts";
import { finalComment } from "../../publish/comment.ts";
import { withStandingDoubts } from "../../publish/doubts.ts";
import { code } from "../../publish/format.ts";
import { type Handoff, rejected } from "../../publish/handoff.ts";
import { type PublishInput, publishRuns } from "../../publish/index.ts";
import { showReport } from "../../publish/report.ts";
import { issueBranch, wipBranch } from "../../records/branches.ts";
import { readScopeBlock } from "../../scope/index.ts";
import { Problem, wrongCall } from "../../text/problem.ts";
import { whatOvertook } from "../../thread/overtaken.ts";
import { readThread } from "../../thread/read.ts";
import { readBundle } from "../../workspace/handoff-bundle.ts";
import { importLargeFiles } from "../../workspace/lfs.ts";
import { pullRecords } from "../../workspace/record-refs.ts";
import { remoteRef } from "../../workspace/repository.ts";
import { ifLeftByUpdate } from "../left-by-update.ts";
import { liveProgress } from "../live-progress.ts";
import { refuseMissingSecret } from "../missing-secret.ts";
import { salvage } from "../salvage.ts";
import { transcriptUrl } from "../transcripts.ts";
import type { ClaimedJob, Ending, Handler } from "./handler.ts";
import { onTheirBranch } from "./on-pull.ts";

type Received = Handoff & { bundle?: string };

/** A job summary holds 1 MiB, and a character can take three bytes. */
const SUMMARY_CHARACTERS = 250_000;

export const run: Handler = {
  async work(claimed) {
    const job = await onTheirBranch(claimed);
    const { project, request, issue, signal, subject } = job;
    if (subject && subject.state !== "open")
      throw wrongCall("This pull request is no longer open.", "Reopen it, or open an issue for the change.");
    // Of every issue, because a run also draws on what other issues found.
    await pullRecords({ git: project.repository.git, store: project.store });
    // A re-run or a second dispatch must not pay for the engine again.
    const earlier = await salvage(job, project);
    if (earlier) return earlier;
    if (job.live && job.live.state !== "queued") throw startedElsewhere();

    const { config } = project;
    refuseMissingSecret(enginesOf({ ...config, engine: request.options.engine ?? config.engine }), job.env);
    const wipSeen = await project.repository.git.commitOf(remoteRef(wipBranch(issue)));
    const imageFolder = await mkdtemp(join(job.env.RUNNER_TEMP ?? tmpdir(), "dangeresque-images-"));
    const progress = liveProgress({ ...job, mayComment: job.mayComment && !subject });
    try {
      const thread = await readThread(job.github, request, { config, imageFolder, subject });
      const runs = await runRequest({ project, request, thread, signal, onEvent: progress.onEvent });
      const isUpdate = runs.at(-1)?.record.bot.trigger.action === "update";
      return { runs, wipSeen: isUpdate ? await ifLeftByUpdate(job, wipSeen) : wipSeen };
    } finally {
      await Promise.all([progress.close(), rm(imageFolder, { recursive: true, force: true })]);
    }
  },

  async publish(claimed, handoff) {
    const job = await onTheirBranch(claimed);
    const { project, request } = job;
    const record = handoff.runs.at(-1)?.record;
    if (!record?.bot.head_commit) return deliver(job, handoff, { title: "", allow: [] });
    if (!project.modes.get(request.mode ?? record.mode)?.changesCode) {
      throw rejected("it holds a commit, and the mode that was asked for changes no code.");
    }
    // Only the title, the scope and the standing doubts are needed, and feedback may be gone by now.
    const thread = await readThread(
      job.github,
      { ...request, action: "run" },
      { config: project.config, subject: job.subject },
    );
    const runs = handoff.runs.map((each) =>
      each.record === record ? { ...each, record: withStandingDoubts(record, thread.pull) } : each,
    );
    return deliver(
      job,
      { ...handoff, runs },
      {
        title: job.subject ? `Address the feedback on #${job.issue}` : thread.title,
        answersOn: job.subject?.number,
        allow: readScopeBlock(thread).allow,
      },
    );
  },
};

/** The request was withdrawn during the run. Its work was paid for, so it is kept, but goes no further. */
export async function publishUnclaimed(job: Omit<ClaimedJob, "request">, handoff: Received, why: string) {
  if (handoff.runs.length === 0 || handoff.runs[0]?.record.bot.trigger.action === "review") return undefined;
  const hold = {
    type: "request_gone",
    message: `The request no longer stands, so no pull request was opened or changed: ${why}`,
    suggestion: "If you still want the change, ask for the mode again. It goes on from this work.",
  };
  return deliver(await onTheirBranch(job), handoff, { title: "", allow: [], hold });
}

async function deliver(
  job: Omit<ClaimedJob, "request"> & Partial<Pick<ClaimedJob, "request">>,
  { runs, bundle, wipSeen, runner }: Received,
  rules: Pick<PublishInput, "title" | "allow" | "hold" | "answersOn">,
): Promise<Ending> {
  const { project, issue, runUrl } = job;
  const { git } = project.repository;
  const last = runs.at(-1)?.record.bot;
  if (!last) throw rejected("it holds no run.");
  if (last.head_commit && !last.withheld) {
    const { repository, baseCommit } = project;
    // The hand-off's word for its base is not fetched: it has to turn up in the history of the server's own branches.
    await repository.deepenUntil(
      async () => !last.base_commit || (await git.commitOf(last.base_commit)) !== undefined,
    );
    const published = await git.commitOf(remoteRef(issueBranch(issue)));
    if (published) await repository.mergeBases(baseCommit, published);
    const complaint =
      bundle &&
      ((await readBundle(git, bundle, last.head_commit)) ?? (await importLargeFiles(git, job.handoffFolder)));
    if (complaint) throw rejected(`its bundle is not usable (${complaint}).`);
    if ((await git.commitOf(last.head_commit)) !== last.head_commit) throw rejected("its commit is missing.");
  }

  const keepRecords = project.reports === "repository";
  const publication = await publishRuns({ ...job, ...rules, runs, wipSeen, keepRecords });
  const records = runs.map(({ record }) => record);
  const keptOnRunner = keepRecords ? undefined : { name: runner };
  const overtaken =
    job.request &&
    (await whatOvertook(job.github, job.request, project.config).catch(
      () => "GitHub did not tell whether newer guidance or an edit has overtaken this run.",
    ));
  const most = SUMMARY_CHARACTERS / runs.length;
  const type = publication.obstacle?.type;
  return {
    comment: finalComment({
      records,
      publication,
      runUrl,
      keptOnRunner,
      overtaken,
      transcriptUrl: transcriptUrl(job),
    }),
    opened: publication.pull?.opened ? publication.pull.number : undefined,
    reports: runs.flatMap(({ record, report }) =>
      keepRecords && report ? [showReport(`## Report: ${code(record.mode)}`, report, { most, issue })] : [],
    ),
    fault: type === "push_refused" || type === "handoff_rejected" ? publication.obstacle : undefined,
    repeatable: type === "push_refused" || type === "pull_not_permitted",
  };
}

function startedElsewhere(): Problem {
  return new Problem({
    type: "runner_lost",
    message: "This request was started before, and this runner has nothing of that run.",
    suggestion:
      "`/dangeresque retry` goes on from it on the runner that has it. To start afresh, repeat the command.",
  });
}
