import { issueBranch, wipBranch } from "../records/branches.ts";
import { changedPaths } from "../scope/classify.ts";
import { codeSpan } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { changedFiles } from "../workspace/diff.ts";
import { replayOn, withFolderOf } from "../workspace/newer-base.ts";
import { fetchTips, isMarkedUnfinished, markUnfinished } from "../workspace/push.ts";
import { forkPoint } from "../workspace/push-commits.ts";
import type { Publication } from "./publication.ts";
import { deleteBranch, pushBranch } from "./push.ts";
import { objectionTo } from "./recheck.ts";
import { refusal } from "./refusal.ts";
import { linkTo, type Target } from "./target.ts";

export interface Delivery {
  head: string;
  mode: string;
  /** The server's branches, as last fetched. */
  tips: Map<string, string>;
  /** The wip branch's tip when the run began. The run went on from it, so it may be replaced. */
  wipSeen?: string;
  /** An update takes up no unfinished work, so it must leave that of other runs. */
  isUpdate?: boolean;
  /** What the writers' scope blocks allow. */
  allow: string[];
}

type Placed = Pick<Publication, "branch" | "wip" | "obstacle" | "replayed" | "commit">;

const WORKFLOWS = ".github/workflows";

/** Moves the issue's branch forward to the work. If a person moved it first, the work goes to wip instead. */
export async function advanceBranch(target: Target, work: Delivery): Promise<Placed> {
  const name = issueBranch(target.issue);
  const tip = work.tips.get(name);
  const twin = tip && (await target.project.repository.twinIn(tip, work.head));
  const isThere = Boolean(twin);
  if (tip && !isThere && (await isReplayOf(target, tip, work)))
    return { branch: linkTo(target, name), replayed: tip };
  let outcome = isThere ? undefined : await pushBranch(target, name, { commit: work.head });
  let replayed: string | undefined;
  if (outcome?.status === "refused") {
    const base = await baseWithOtherWorkflows(target, work, outcome.why);
    if (!base) return { ...(await keepAsWip(target, work)), obstacle: refusal(name, outcome.why) };
    const replay = tip ? undefined : await replayChecked(target, work, base);
    replayed = replay?.conflicts ? undefined : replay?.commit;
    if (replayed) outcome = await pushBranch(target, name, { commit: replayed });
    if (outcome.status === "refused")
      return { obstacle: trailing(target, work, Boolean(tip)), ...(await keepAsWip(target, work)) };
  }
  if (outcome?.status === "moved") {
    const obstacle = {
      type: "branch_moved",
      message: `Someone pushed to ${codeSpan(name)} during the run. Their commits stay, and the gates have not seen the two together.`,
      suggestion: `${codeSpan(`/stage ${work.mode}`)} puts this work on top of theirs and checks it again.`,
    };
    return { obstacle, ...(await keepAsWip(target, work)) };
  }

  const wip = work.tips.get(wipBranch(target.issue));
  if (wip && (await isSuperseded(target, work, wip)))
    await deleteBranch(target, wipBranch(target.issue), wip);
  return { branch: linkTo(target, name), commit: twin || undefined, replayed };
}

/** Puts the work on the wip branch. Commits that a person added there meanwhile stay in its history. */
export async function keepAsWip(target: Target, work: Delivery): Promise<Placed> {
  const { repository, baseBranch } = target.project;
  const name = wipBranch(target.issue);
  let { tips } = work;
  for (let tries = 1; ; tries++) {
    const tip = tips.get(name);
    if (tip && (await holds(target, tip, work.head))) return { wip: linkTo(target, name) };
    const theirs = tip && !(await isSuperseded(target, work, tip)) ? [tip] : [];
    const push = async (commit: string, tree?: string) =>
      pushBranch(target, name, {
        commit: await markUnfinished(repository, commit, { kept: theirs, tree }),
        replacing: tip ?? "",
      });
    let outcome = await push(work.head);
    const base = outcome.status === "refused" && (await baseWithOtherWorkflows(target, work, outcome.why));
    // The next run drops the commit on top, so that one can carry the base's workflows at no cost.
    if (base)
      outcome = await push(
        work.head,
        await withFolderOf(repository.git, work.head, WORKFLOWS.split("/"), base),
      );
    const replay = base && outcome.status === "refused" ? await replayChecked(target, work, base) : undefined;
    if (replay) outcome = await push(replay.commit);
    if (outcome.status === "pushed") return { wip: linkTo(target, name), replayed: replay?.commit };
    if (outcome.status === "refused") return { obstacle: refusal(name, outcome.why) };
    if (tries === 3) return { obstacle: refusal(name, "Other pushes kept coming first.") };
    tips = await fetchTips(repository, baseBranch);
  }
}

/**
 * The base's tip, if GitHub refused the work over workflow files that only the base has changed. To GitHub, a branch
 * that trails the default branch in those files, or that takes them in by a merge, changes them.
 */
async function baseWithOtherWorkflows(
  { project }: Target,
  work: Delivery,
  why: string,
): Promise<string | undefined> {
  const base =
    /workflow/i.test(why) &&
    (await fetchTips(project.repository, project.baseBranch)).get(project.baseBranch);
  if (!base) return undefined;
  const own = await changedFiles(
    project.repository.git,
    await forkPoint(project.repository, base, work.head),
    work.head,
  );
  return changedPaths(own).some((path) => path.startsWith(`${WORKFLOWS}/`)) ? undefined : base;
}

/** A merge follows renamed files, so its result is held to the rules again. */
async function replayChecked(target: Target, { head, allow }: Delivery, base: string) {
  const replay = await replayOn(target.project.repository, { work: head, base });
  const objection = replay && (await objectionTo(target, { head: replay.commit, known: [base], allow }));
  return objection ? undefined : replay;
}

/** Whether an earlier try of this publication already put the work on a newer base. */
async function isReplayOf(
  { project: { repository } }: Target,
  tip: string,
  { head }: Delivery,
): Promise<boolean> {
  const [there, ours] = await Promise.all([repository.describe(tip), repository.describe(head)]);
  const [base] = there.parents;
  if (!base || there.message !== ours.message || there.parents.join() === ours.parents.join()) return false;
  const replay = await replayOn(repository, { work: head, base });
  return replay !== undefined && (await repository.describe(replay.commit)).tree === there.tree;
}

function trailing({ project }: Target, { mode }: Delivery, hasPull: boolean): ProblemDetails {
  const again = `${codeSpan(`/stage ${mode}`)} puts this work on the latest base and checks it again.`;
  return {
    type: "workflows_moved",
    message: `Workflow files have changed on ${codeSpan(project.baseBranch)}, and GitHub takes a branch that lacks or merges that change for one that edits them, which this token may not do. The run itself changed no workflow.`,
    suggestion: hasPull ? `Merge the base into the pull request ("Update branch"). Then ${again}` : again,
  };
}

async function holds({ project }: Target, tip: string, head: string): Promise<boolean> {
  const [work] = (await project.repository.describe(tip)).parents;
  return work !== undefined && (await project.repository.twinIn(work, head)) === work;
}

async function isSuperseded({ project }: Target, work: Delivery, tip: string): Promise<boolean> {
  if (tip === work.wipSeen) return true;
  return !work.isUpdate && isMarkedUnfinished(project.repository, tip);
}
