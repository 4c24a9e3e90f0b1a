import { listOwnPulls, type Pull } from "../github/pulls.ts";
import { closedBranch, issueBranch, wipBranch } from "../records/branches.ts";
import type { RunRecord } from "../records/schema.ts";
import { codeSpan, fence } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { buildsOn } from "../workspace/closed-work.ts";
import { isMarkedUnfinished } from "../workspace/push.ts";
import type { Delivery } from "./branch.ts";
import { deleteBranch, pushBranch } from "./push.ts";
import type { Target } from "./target.ts";

interface Cleared {
  /** The server's branches afterwards. */
  tips: Map<string, string>;
  notes: string[];
  obstacle?: ProblemDetails;
}

/**
 * Takes a closed pull request's branches out of the way of work that starts over. GitHub and git alone say whether
 * that is so, never the record. With `keepsBranch`, the work will go no further than the wip branch.
 */
export async function makeWay(
  target: Target,
  work: Delivery,
  { record, keepsBranch }: { record: RunRecord; keepsBranch: boolean },
): Promise<Cleared> {
  const { repository, baseBranch } = target.project;
  const [branch, wip] = [issueBranch(target.issue), wipBranch(target.issue)];
  const cleared: Cleared = { tips: new Map(work.tips), notes: [] };
  const base = work.tips.get(baseBranch);
  const mayHavePull = work.tips.has(branch) || work.tips.has(wip) || record.bot.started_from !== null;
  if (!base || !mayHavePull) return cleared;
  const pulls = await listOwnPulls(target.github, { state: "all", branch });
  const [pull] = pulls;
  if (!pull || pulls.some(({ open }) => open)) return cleared;

  const isOld = (commit: string) => buildsOn(repository, { commit, closed: pull.head, base });
  if (await isOld(work.head)) {
    const isRecent = Date.parse(pull.closedAt ?? "") > Date.parse(record.bot.trigger.at);
    const isTurnedDown = isRecent && !pull.merged && !keepsBranch;
    return isTurnedDown ? { ...cleared, obstacle: closedDuringRun(pull, work) } : cleared;
  }

  // The pull request keeps its own commits. Only what people pushed besides needs another branch.
  const wipTip = work.tips.get(wip);
  if (wipTip && !pull.merged && (await isOld(wipTip)) && !(await isMarkedUnfinished(repository, wipTip))) {
    await moveAside(target, cleared, { name: wip, tip: wipTip, keptAs: `${closedBranch(pull.number)}-wip` });
  }
  const tip = work.tips.get(branch);
  if (!tip || keepsBranch || cleared.obstacle || (await repository.git.isAncestor(tip, work.head)))
    return cleared;
  if (tip === pull.head) await moveAside(target, cleared, { name: branch, tip });
  else if (!pull.merged && (await isOld(tip)))
    await moveAside(target, cleared, { name: branch, tip, keptAs: closedBranch(pull.number) });
  return cleared;
}

async function moveAside(
  target: Target,
  cleared: Cleared,
  { name, tip, keptAs }: { name: string; tip: string; keptAs?: string },
): Promise<void> {
  const copy = keptAs ? await pushBranch(target, keptAs, { commit: tip }) : undefined;
  const isSafe = !copy || copy.status === "pushed";
  if (isSafe && (await deleteBranch(target, name, tip))) {
    cleared.tips.delete(name);
    if (keptAs)
      cleared.notes.push(`What people had pushed to ${codeSpan(name)} is kept on ${codeSpan(keptAs)}.`);
    return;
  }
  const why = copy?.status === "refused" ? `\n${fence(copy.why, "text")}` : "";
  cleared.obstacle = {
    type: "old_branch",
    message: `${codeSpan(name)} holds the work of a closed pull request, and could not be moved out of the way.${why}`,
    suggestion: "Rename or delete that branch. Then `/dangeresque retry` goes on from this work.",
  };
}

const closedDuringRun = ({ number }: Pull, { mode }: Delivery): ProblemDetails => ({
  type: "pull_closed",
  message: `Pull request #${number} was closed during the run, and this work builds on it, so no other was opened.`,
  suggestion: `${codeSpan(`/stage ${mode}`)} starts again from the base. \`/dangeresque retry\` goes on from this work.`,
});
