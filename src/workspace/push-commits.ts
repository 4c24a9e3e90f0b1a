import type { ChangedFile } from "../records/gate-results.ts";
import { Problem, unfitMachine } from "../text/problem.ts";
import { type AddedLine, diffOf } from "./diff.ts";
import type { Git } from "./git.ts";
import type { Repository } from "./repository.ts";

export interface NewCommit {
  id: string;
  message: string;
  files: ChangedFile[];
  added: AddedLine[];
}

const MAX_COMMITS = 200;

/**
 * What each commit that a push would add does by itself. Commits that `known` reaches are left out, and a
 * merge counts only for where it differs from what git would have made of its parents.
 */
export async function newCommits(
  repository: Repository,
  head: string,
  known: string[],
): Promise<NewCommit[]> {
  const { git } = repository;
  const listed = await git.run(["rev-list", `--max-count=${MAX_COMMITS + 1}`, head, "--not", ...known, "--"]);
  const ids = listed.split("\n").filter(Boolean);
  if (ids.length > MAX_COMMITS) throw unfit(`It adds more than ${MAX_COMMITS} commits.`);
  const commits: NewCommit[] = [];
  for (const id of ids) {
    const { parents, message } = await repository.describe(id);
    const before = await startingPoint(git, parents);
    commits.push({ id, message, ...(await diffOf(git, before, id)) });
  }
  return commits;
}

/** The commit from which a pull request shows the changes of `head`. */
export async function forkPoint(repository: Repository, base: string, head: string): Promise<string> {
  return (await repository.mergeBases(base, head))[0] ?? base;
}

async function startingPoint(git: Git, [first, second, ...more]: string[]): Promise<string> {
  if (!first || more.length > 0) throw unfit("It holds a commit with no parent, or with more than two.");
  if (!second) return first;
  // Exit code 1 means conflicts, and the tree then holds their markers.
  const { code, stdout, stderr } = await git.attempt(["merge-tree", "--write-tree", first, second]);
  const tree = /^[0-9a-f]{40,64}/.exec(stdout.toString())?.[0];
  if (code <= 1 && tree) return tree;
  throw unfitMachine(
    `Could not check a merge commit: ${stderr.slice(0, 300)}`,
    "Publishing needs git 2.38 or newer.",
  );
}

function unfit(why: string): Problem {
  return new Problem({
    type: "handoff_rejected",
    message: `The work is not shaped like a run's. ${why}`,
    suggestion: "Nothing was pushed. Check the runner before you use it again.",
  });
}
