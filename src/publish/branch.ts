import { issueBranch, wipBranch } from "../records/branches.ts";
import { codeSpan, fence } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";
import { fetchTips, isMarkedUnfinished, markUnfinished } from "../workspace/push.ts";
import type { Publication } from "./publication.ts";
import { deleteBranch, linkTo, pushBranch, type Target } from "./target.ts";

export interface Work {
  head: string;
  mode: string;
  /** The server's branches, as last fetched. */
  tips: Map<string, string>;
  /** The wip branch's tip when the run began. The run went on from it, so it may be replaced. */
  wipSeen?: string;
}

type Placed = Pick<Publication, "branch" | "wip" | "obstacle">;

/** Moves the issue's branch forward to the work. If a person moved it first, the work goes to wip instead. */
export async function advanceBranch(target: Target, work: Work): Promise<Placed> {
  const name = issueBranch(target.issue);
  const tip = work.tips.get(name);
  const isThere = tip !== undefined && (await target.site.repository.git.isAncestor(work.head, tip));
  const outcome = isThere ? undefined : await pushBranch(target, name, { commit: work.head });
  if (outcome?.status === "refused") {
    return { ...(await keepAsWip(target, work)), obstacle: refusal(name, outcome.why) };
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
  return { branch: linkTo(target, name) };
}

/** Puts the work on the wip branch. Commits that a person added there meanwhile stay in its history. */
export async function keepAsWip(target: Target, work: Work): Promise<Placed> {
  const { repository, baseBranch } = target.site;
  const name = wipBranch(target.issue);
  let { tips } = work;
  for (let tries = 1; ; tries++) {
    const tip = tips.get(name);
    if (tip && (await holds(target, tip, work.head))) return { wip: linkTo(target, name) };
    const theirs = tip && !(await isSuperseded(target, work, tip)) ? [tip] : [];
    const commit = await markUnfinished(repository, work.head, theirs);
    const outcome = await pushBranch(target, name, { commit, replacing: tip ?? "" });
    if (outcome.status === "pushed") return { wip: linkTo(target, name) };
    if (outcome.status === "refused") return { obstacle: refusal(name, outcome.why) };
    if (tries === 3) return { obstacle: refusal(name, "Other pushes kept coming first.") };
    tips = await fetchTips(repository, baseBranch);
  }
}

async function holds({ site }: Target, tip: string, head: string): Promise<boolean> {
  return (await site.repository.describe(tip)).parents[0] === head;
}

async function isSuperseded({ site }: Target, work: Work, tip: string): Promise<boolean> {
  return tip === work.wipSeen || isMarkedUnfinished(site.repository, tip);
}

function refusal(branch: string, why: string): ProblemDetails {
  const remedy = /workflow/i.test(why)
    ? "A workflow's own token can never push `.github/workflows`. Give the publish step a `token` that can"
    : "Let the workflow push `dangeresque/**` branches (`contents: write`, and no ruleset against it)";
  return {
    type: "push_refused",
    message: `GitHub refused the push to ${codeSpan(branch)}.\n${fence(why, "text")}`,
    suggestion: `${remedy}. Re-run the publish job after that: the hand-off is kept for 7 days.`,
  };
}
