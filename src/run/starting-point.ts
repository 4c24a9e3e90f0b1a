import { issueBranch, WIP_MARKER, wipBranch } from "../records/branches.ts";
import type { RunRecord } from "../records/schema.ts";
import { buildsOn } from "../workspace/closed-work.ts";
import { remoteRef } from "../workspace/repository.ts";
import { keepingRef } from "./record.ts";
import type { Run } from "./run.ts";

export interface StartingPoint {
  /** The tip of the issue's branch. */
  published?: string;
  /** The commit of a run that failed or was stopped. */
  unfinished?: string;
  closedPull?: RunRecord["bot"]["closed_pull"];
}

export async function findStartingPoint(run: Run): Promise<StartingPoint> {
  const { project, thread } = run;
  if (!project.publishes) return onThisMachine(run);
  const start = await onTheServer(run);
  const { pull } = thread;
  if (pull?.state === "closed") return afterClosing(run, pull, start);
  // A squashed branch is no part of the base's history, and would bring all its commits a second time.
  if (pull?.state === "merged" && start.published === pull.head)
    return { unfinished: start.unfinished === pull.head ? undefined : start.unfinished };
  return start;
}

/** The commit of the run that is resumed. One that has lost its ref was discarded. */
async function checkpointOf({ project, mode, resumes }: Run): Promise<string | undefined> {
  if (!resumes?.record.bot.head_commit || !mode.changesCode) return undefined;
  const refs = await project.repository.refs([keepingRef(project, resumes.record)]);
  return [...refs.values()][0];
}

async function onThisMachine(run: Run): Promise<StartingPoint> {
  const { project, mode, history } = run;
  if (mode.changesCode || !mode.verify) return { unfinished: await checkpointOf(run) };
  // Without a pull request, the change to verify is on the latest run's local branch.
  const latest = history.findLast(({ own }) => own?.bot.head_commit && own.result !== "failure")?.own;
  return { published: latest && (await project.repository.git.commitOf(`refs/heads/${latest.branch}`)) };
}

async function onTheServer(run: Run): Promise<StartingPoint> {
  const { project, thread, mode, resumes } = run;
  const { repository } = project;
  const names = [issueBranch(thread.number), wipBranch(thread.number)].map(remoteRef);
  const [published, wip] = await Promise.all(names.map((name) => repository.git.commitOf(name)));
  if (!mode.changesCode || run.strategy.mergesBase) return { published };

  async function asPublished(commit?: string | null): Promise<string | undefined> {
    if (!commit) return undefined;
    return (published && (await repository.twinIn(published, commit))) || commit;
  }
  // Published work is unfinished only if its review never ended.
  const resumed = await asPublished(resumes?.record.bot.head_commit);
  if (published && published === resumed && resumes?.record.bot.unfinished_phase)
    return { published, unfinished: published };
  const checkpoint = await asPublished(await checkpointOf(run));
  if (checkpoint && checkpoint !== published) return { published, unfinished: checkpoint };
  if (!wip) return { published };
  const { message, parents } = await repository.describe(wip);
  return { published, unfinished: message.startsWith(WIP_MARKER) ? parents[0] : wip };
}

/** Work that was turned down is left behind, unless the request is to go on with it. Work begun since is kept. */
async function afterClosing(
  { project, resumes }: Run,
  { number, head }: { number: number; head: string },
  start: StartingPoint,
): Promise<StartingPoint> {
  const isOld = async (commit: string | undefined) =>
    commit !== undefined && buildsOn(project.repository, { commit, closed: head, base: project.baseCommit });
  const isPublishedOld = await isOld(start.published);
  const isUnfinishedOld = await isOld(start.unfinished);

  const before = resumes?.record.bot.closed_pull;
  const hadStartedOver = before?.number === number && !before.went_on;
  if (resumes && !hadStartedOver && (isPublishedOld || isUnfinishedOld))
    return { ...start, closedPull: { number, went_on: true } };
  return {
    published: isPublishedOld ? undefined : start.published,
    unfinished: isUnfinishedOld ? undefined : start.unfinished,
    closedPull: { number, went_on: false },
  };
}
