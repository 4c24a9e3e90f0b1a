import type { Mode } from "../config/modes.ts";
import type { Carried, EarlierWork } from "../records/carried.ts";
import { stillStanding } from "../records/thread.ts";
import { carriedAfter } from "../review/standing.ts";
import { commitsBetween } from "../workspace/branch-commits.ts";
import type { Run, Work } from "./run.ts";

/** The line that every run's commit has, such as `Refs #63`. */
const REFERS = /^Refs #\d+$/m;

/** With nothing on record, the pull request is held to the mode that asks for the most proof. */
const UNKNOWN: Carried = {
  modes: ["IMPLEMENT"],
  declaration: [],
  outside: [],
  findings: [],
  reservations: [],
  steps_left: 0,
};

/** Undefined unless the run builds on the branch, or reviews one of the bot's pull requests. */
export async function findEarlierWork(work: Work): Promise<EarlierWork | undefined> {
  const { change, thread, strategy, subrun } = work;
  const isReviewed = strategy.base !== undefined && thread.pull !== undefined;
  if (subrun || (!change.published && !isReviewed)) return undefined;
  const tip = change.published ?? change.head;

  const pull = (await isOfThisBranch(work, tip)) ? thread.pull : undefined;
  const carried = pull?.carried ?? (await carriedByRecord(work, tip)) ?? UNKNOWN;
  const known = [...carried.findings, ...(pull?.findings ?? [])];
  const findings = [...new Map(known.map((finding) => [finding.id, finding])).values()];
  return {
    ...carried,
    ...(await whoChangedWhat(work, tip, carried)),
    findings: pull ? stillStanding({ ...pull, findings }) : findings,
    resolved: findings.filter(({ id }) => pull?.resolved.includes(id)),
  };
}

/** A closed pull request's findings come along with its commits, and only with them. */
async function isOfThisBranch({ thread: { pull }, project }: Work, tip: string): Promise<boolean> {
  if (!pull || pull.state === "merged") return false;
  return pull.state === "open" || project.repository.git.isAncestor(pull.head, tip);
}

/** For a branch that has no pull request, or one whose description is not the bot's. */
async function carriedByRecord({ history, project }: Work, tip: string): Promise<Carried | undefined> {
  for (const { own } of history.toReversed()) {
    const head = own?.result !== "failure" && own?.bot.head_commit;
    if (own && head && (await project.repository.twinIn(tip, head))) return carriedAfter(own);
  }
  return undefined;
}

async function whoChangedWhat({ project, change, history }: Work, tip: string, carried: Carried) {
  const recorded = new Set(history.map(({ own }) => own?.bot.head_commit));
  const workers = new Set([...carried.declaration.map(({ path }) => path), ...carried.outside]);
  const people = new Set<string>();
  for (const commit of await commitsBetween(project.repository.git, change.footing.base, tip)) {
    // A run in a terminal commits under its person's name, so only its record or its declaration tells.
    const isOfRun =
      recorded.has(commit.id) || (commit.author.endsWith("[bot]") && REFERS.test(commit.message));
    for (const path of commit.paths) (isOfRun ? workers : people).add(path);
  }
  return { workersPaths: [...workers], peoplesPaths: [...people] };
}

/** The mode whose proof the whole pull request owes. A fix still needs its test after a follow-up in TEST. */
export function modeToProve({ mode, project, latest, strategy }: Run): Mode {
  const earlier = latest.attempt.change.earlier?.modes ?? [];
  if (earlier.length === 0) return mode;
  const names = strategy.base ? earlier : [mode.name, ...earlier];
  const strictest = ["IMPLEMENT", "REFACTOR"].find((name) => names.includes(name)) ?? names[0];
  return project.modes.get(strictest ?? mode.name) ?? mode;
}
