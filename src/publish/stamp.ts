import { randomUUID } from "node:crypto";
import type { Made, WantedCommit } from "../github/commits.ts";
import { createCommit, createCommitOnBranch } from "../github/commits.ts";
import { Problem } from "../text/problem.ts";
import { fetchRefs } from "../workspace/fetch.ts";
import { pushRef } from "../workspace/push.ts";
import { type Repository, signOffOf, WORKFLOW_BOT } from "../workspace/repository.ts";
import { blobOf, treeEdits, unpushed } from "../workspace/tree-edits.ts";
import type { Target } from "./target.ts";
import { serverOf } from "./target.ts";

const stamped = new WeakMap<Repository, Map<string, string>>();

/** What a commit became when it was pushed. */
export const asStamped = ({ project }: Target, commit: string) =>
  stamped.get(project.repository)?.get(commit) ?? commit;

/** `head` as it has to be pushed: with its new commits signed, or by the publishing token's account. No tree changes. */
export async function stamp(target: Target, head: string): Promise<string> {
  const { repository, config } = target.project;
  if (!config.commits.sign && !target.author) return head;
  const known = stamped.get(repository) ?? new Map<string, string>();
  stamped.set(repository, known);
  for (const id of await unpushed(repository.git, head)) {
    if (known.has(id)) continue;
    const { tree, parents, message } = await repository.describe(id);
    const made = await makeCommit(
      target,
      tree,
      parents.map((parent) => known.get(parent) ?? parent),
      message,
    );
    known.set(id, made).set(made, made);
  }
  return known.get(head) ?? head;
}

export async function makeCommit(
  target: Target,
  tree: string,
  parents: string[],
  written: string,
): Promise<string> {
  const { repository, config } = target.project;
  const author = await target.author?.();
  const message = author ? written.replace(signOffOf(WORKFLOW_BOT), signOffOf(author)) : written;
  if (!config.commits.sign) return repository.commit(tree, parents, message, author);
  const { git } = repository;
  const baseTree = parents[0] && (await repository.describe(parents[0])).tree;
  const wanted = { message, parents, baseTree, edits: await treeEdits(git, tree, parents) };
  let made = await createCommit(target.github, wanted);
  if (!made.verified && parents[0] && parents.length === 1)
    made = await onScratchBranch(target, parents[0], wanted);
  if (!made.verified)
    throw unsigned(
      "GitHub made the commit, but did not sign it.",
      "Publish with the workflow's own token or a GitHub App's.",
    );
  const failure = await fetchRefs(git, { ...serverOf(target), refspecs: [made.id] });
  if (failure) throw unsigned(`The signed commit could not be fetched: ${failure.why}`, "Try again.");
  const there = await repository.describe(made.id);
  if (there.tree === tree && there.parents.join() === parents.join()) return made.id;
  throw unsigned(
    "The commit that GitHub signed does not hold the very files that were checked, perhaps because of a file's mode or a link.",
    "Publish with the workflow's own token or a GitHub App's, or sign this change yourself.",
  );
}

async function onScratchBranch(target: Target, parent: string, wanted: WantedCommit): Promise<Made> {
  const { git } = target.project.repository;
  const branch = `dangeresque/signing/${randomUUID()}`;
  const ref = `refs/heads/${branch}`;
  const outcome = await pushRef(serverOf(target), { ref, commit: parent });
  if (outcome.status === "refused")
    throw unsigned(`A branch to sign on was refused: ${outcome.why}`, "Let the token push `dangeresque/**`.");
  try {
    const edits = [];
    for (const edit of wanted.edits)
      edits.push({
        ...edit,
        content: edit.content ?? (edit.id ? await blobOf(git, edit.id) : undefined),
      });
    return await createCommitOnBranch(target.github, branch, { ...wanted, edits });
  } finally {
    await pushRef(serverOf(target), { ref, commit: "" });
  }
}

const unsigned = (message: string, suggestion: string) =>
  new Problem({ type: "signing", message: `${message} Nothing was published.`, suggestion });
