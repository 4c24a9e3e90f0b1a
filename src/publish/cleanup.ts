import { listOwnPulls } from "../github/pulls.ts";
import { issueBranch, wipBranch } from "../records/branches.ts";
import { fetchTips, isMarkedUnfinished } from "../workspace/push.ts";
import { tag } from "./comment.ts";
import { bullets, code, paragraphs } from "./format.ts";
import { deleteBranch } from "./push.ts";
import type { Target } from "./target.ts";

async function survey(target: Target) {
  const [branch, wip] = [issueBranch(target.issue), wipBranch(target.issue)];
  const tips = await fetchTips(target.project.repository, target.project.baseBranch);
  const pulls = await listOwnPulls(target.github, { state: "all", branch });
  return { branch, wip, tips, pulls, open: pulls.find((pull) => pull.open) };
}

async function remove(target: Target, branch: string, tip: string): Promise<string> {
  return (await deleteBranch(target, branch, tip))
    ? `Removed ${code(branch)} (it was at ${tip.slice(0, 12)}).`
    : `${code(branch)} stays: it has just moved, or GitHub refused to delete it.`;
}

/** After a merge: removes the bot's branches, except where that would lose a person's commits. */
export async function tidyAfterMerge(target: Target): Promise<string> {
  const { branch, wip, tips, pulls, open } = await survey(target);
  const merged = pulls.find((pull) => pull.merged);
  const [tip, wipTip] = [tips.get(branch), tips.get(wip)];
  const done: string[] = [];
  if (tip && tip === merged?.head && !open) done.push(await remove(target, branch, tip));
  else if (tip) done.push(`${code(branch)} stays: it has commits that were not merged.`);
  if (wipTip && (await isMarkedUnfinished(target.project.repository, wipTip)))
    done.push(await remove(target, wip, wipTip));
  else if (wipTip) done.push(`${code(wip)} stays: a person pushed to it.`);
  return paragraphs(
    `${tag("tidy")} ✅ **Merged${merged ? ` #${merged.number}` : ""}.**`,
    bullets(done),
    `**Next:** \`/stage VERIFY\` proves the change on ${code(target.project.baseBranch)}.`,
  );
}

/** Throws away unmerged work. A branch under an open pull request stays, as people may be working on it. */
export async function discardBranches(target: Target): Promise<string> {
  const { branch, wip, tips, open } = await survey(target);
  const [tip, wipTip] = [tips.get(branch), tips.get(wip)];
  const done = ["Dropped this issue's checkpoints and transcripts from the runner. Its reports stay."];
  if (wipTip) done.push(await remove(target, wip, wipTip));
  if (open)
    done.push(
      `#${open.number} is open, so ${code(branch)} stays. To drop it too, close it and discard again.`,
    );
  else if (tip) done.push(await remove(target, branch, tip));
  return paragraphs(
    `${tag("discard")} ✅ **Discarded.**`,
    bullets(done),
    `**Next:** \`/stage IMPLEMENT <guidance>\` starts from ${code(open ? branch : target.project.baseBranch)}.`,
  );
}
