import { issueBranch, WIP_MARKER, wipBranch } from "../records/branches.ts";
import { Problem } from "../text/problem.ts";
import { Change } from "../workspace/change.ts";
import { leaseWorktree, releaseWorktree } from "../workspace/pool.ts";
import { remoteRef } from "../workspace/repository.ts";
import { shellIn } from "./commands.ts";
import { commitMessage } from "./commit-message.ts";
import { listed } from "./outcome.ts";
import type { Task } from "./phase.ts";
import { keepingRef } from "./record.ts";
import type { Run } from "./run.ts";
import { Setup } from "./setup.ts";
import { work } from "./worker.ts";

export interface StartingPoint {
  /** The tip of the issue's branch. */
  published?: string;
  /** The commit of a run that failed or was stopped. */
  unfinished?: string;
}

export async function findStartingPoint({
  site,
  thread,
  mode,
  resumes,
  history,
}: Run): Promise<StartingPoint> {
  const { repository } = site;
  const resumed = resumes?.record.bot.head_commit;
  // A commit that has lost its ref was discarded.
  const refs =
    resumes && resumed && mode.changesCode
      ? await repository.refs([keepingRef(site, resumes.record)])
      : undefined;
  const checkpoint = [...(refs?.values() ?? [])][0];
  if (!site.publishes) {
    if (mode.changesCode || !mode.verify) return { unfinished: checkpoint };
    // Without a pull request, the change to verify is on the latest run's local branch.
    const latest = history.findLast(({ own }) => own?.bot.head_commit && own.result !== "failure")?.own;
    return { published: latest && (await repository.git.commitOf(`refs/heads/${latest.branch}`)) };
  }

  const names = [issueBranch(thread.number), wipBranch(thread.number)].map(remoteRef);
  const tips = await repository.refs(names);
  const [published, wip] = names.map((name) => tips.get(name));
  if (!mode.changesCode) return { published };
  // Published work is unfinished only if its review never ended.
  if (published && published === resumed && resumes?.record.bot.unfinished_phase)
    return { published, unfinished: published };
  if (checkpoint && checkpoint !== published) return { published, unfinished: checkpoint };
  if (!wip) return { published };
  const { message, parents } = await repository.describe(wip);
  return { published, unfinished: message.startsWith(WIP_MARKER) ? parents[0] : wip };
}

/** Leases a worktree and brings it to where the worker should begin. The caller releases it. */
export async function openTask(
  run: Run,
  { published, unfinished }: StartingPoint,
  baseCommit = run.site.baseCommit,
): Promise<Task> {
  const { repository, redact } = run.site;
  const worktree = await leaseWorktree(repository, published ?? baseCommit);
  try {
    const base = published
      ? ((await repository.mergeBases(published, baseCommit))[0] ?? baseCommit)
      : baseCommit;
    const change = new Change({ repository, worktree, base, published });
    const conflicts = await change.rebase(baseCommit);
    if (conflicts.length > 0 && !run.mode.changesCode) {
      run.journal.warn(
        `The issue's branch conflicts with the base in ${listed(conflicts)}, so it was read without the base's newer commits.`,
      );
    }
    const title = `${run.mode.name[0]}${run.mode.name.slice(1).toLowerCase()}: ${run.thread.title.trim() || "no title"}`;
    let message = redact(commitMessage({ texts: [title], issue: run.thread.number }));
    if (unfinished) {
      await change.continueFrom(unfinished);
      if (change.head !== change.reference) message = (await repository.describe(change.head)).message;
    }
    for (const pull of run.request.options.with ?? []) await mergePull(run, change, pull);
    const { site, signal, journal } = run;
    const shell = shellIn(worktree, { site, signal, onSpawn: (pid) => journal.watch(pid) });
    return {
      run,
      change,
      author: work,
      attempt: run.attempt,
      message,
      latestBase: baseCommit,
      shell,
      setup: new Setup({ site, worktree, shell, warn: (text) => journal.warn(text) }),
    };
  } catch (error) {
    await releaseWorktree(worktree.path);
    throw error;
  }
}

async function mergePull({ site, journal }: Run, change: Change, pull: number): Promise<void> {
  const head = await site.repository.fetchOwnPull(pull);
  if (!head) {
    const message = `Pull request ${pull} does not exist, or no branch of this repository holds it.`;
    throw new Problem({
      type: "environment",
      message,
      suggestion: "Name an open pull request that is not from a fork.",
    });
  }
  const conflicts = await change.mergeIn(head);
  if (conflicts.length > 0) {
    const message = `Pull request ${pull} conflicts with this issue's branch in ${listed(conflicts)}.`;
    throw new Problem({
      type: "rebase_conflict",
      message,
      suggestion: "Merge one of them, then run the other's mode again.",
    });
  }
  journal.warn(
    `Checked together with pull request ${pull} at ${head.slice(0, 7)}. The merge was not pushed.`,
  );
}
