/** What happens to pull requests and refs, whether a person clicks or a token calls. */
import { NO_COMMIT } from "./git-store.ts";
import { announce, newIssue, note, setState } from "./issues.ts";
import { invalid, Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import type { Credential, Pull, User } from "./state.ts";

export type PullDraft = { title: string; body?: string; head: string; base?: string; draft?: boolean };

const CLOSING_WORDS = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? +#(\d+)/gi;

export function openPull(
  repo: Repo,
  by: Credential,
  draft: PullDraft,
  fork?: { owner: User; sha: string },
): Pull {
  const head = draft.head.replace(`${repo.owner}:`, "");
  const base = draft.base ?? repo.defaultBranch;
  if (by.kind === "job" && !repo.settings.actionsMayOpenPulls) {
    throw new Refusal(403, "GitHub Actions is not permitted to create or approve pull requests.");
  }
  const headSha = fork?.sha ?? repo.tip(head);
  const baseSha = repo.tip(base);
  if (!headSha) throw invalid("PullRequest", "head", "head is invalid", "invalid");
  if (!baseSha) throw invalid("PullRequest", "base", "base is invalid", "invalid");
  const twin = (pull: Pull) => pull.head === head && pull.base === base && pull.fork === fork?.owner;
  if (repo.pulls.some((pull) => pull.state === "open" && twin(pull))) {
    throw invalid("PullRequest", "base", `A pull request already exists for ${repo.owner}:${head}.`);
  }
  if (repo.isAncestor(headSha, baseSha))
    throw invalid("PullRequest", "base", `No commits between ${base} and ${head}`);
  if (draft.draft && !repo.settings.draftsAllowed) {
    throw invalid("PullRequest", "draft", "Draft pull requests are not supported in this repository.");
  }
  const pull: Pull = {
    ...newIssue(repo, by, draft.title ?? "", draft.body ?? ""),
    pullId: repo.world.nextId(),
    head,
    headSha,
    base,
    baseSha,
    fork: fork?.owner,
    draft: draft.draft ?? false,
    reviews: [],
    reviewComments: [],
  };
  repo.issues.push(pull);
  repo.git("update-ref", `refs/pull/${pull.number}/head`, headSha);
  announce(repo, by, pull, "opened");
  return pull;
}

export function mergePull(repo: Repo, by: Credential, pull: Pull, method: "merge" | "squash"): void {
  if (pull.draft) throw new Refusal(405, "Pull Request is still a draft");
  const before = repo.tip(pull.base);
  const tree = before && repo.attempt("merge-tree", "--write-tree", before, pull.headSha);
  if (pull.state !== "open" || !before || !tree) throw new Refusal(405, "Pull Request is not mergeable");
  const parents = (method === "merge" ? [before, pull.headSha] : [before]).flatMap((parent) => [
    "-p",
    parent,
  ]);
  const message =
    method === "merge"
      ? `Merge pull request #${pull.number} from ${repo.owner}/${pull.head}\n\n${pull.title}`
      : `${pull.title} (#${pull.number})\n\n${repo.git("log", "--format=* %B", `${before}..${pull.headSha}`)}`;
  const commit = repo.git("commit-tree", tree, ...parents, "-m", message);
  pull.merged = { at: repo.world.now(), by: by.user, commit };
  repo.git("update-ref", `refs/heads/${pull.base}`, commit, before);
  note(repo, by, pull, "merged");
  setState(repo, by, pull, "closed");
  refChanged(repo, by, { ref: `refs/heads/${pull.base}`, before, after: commit });
  if (pull.base === repo.defaultBranch) closeMentioned(repo, by, pull.body);
}

function closeMentioned(repo: Repo, by: Credential, text: string): void {
  for (const [, number] of text.matchAll(CLOSING_WORDS)) {
    const issue = repo.issues[Number(number) - 1];
    if (issue && !issue.deleted) setState(repo, by, issue, "closed");
  }
}

export function deleteRef(repo: Repo, by: Credential, ref: string): void {
  const before = repo.refs()[ref];
  if (!before) throw new Refusal(422, "Reference does not exist");
  if (
    [repo.defaultBranch, ...repo.settings.protectedBranches].some((branch) => ref === `refs/heads/${branch}`)
  ) {
    throw new Refusal(422, "Cannot delete this protected branch");
  }
  repo.git("update-ref", "-d", ref);
  refChanged(repo, by, { ref, before, after: NO_COMMIT });
}

/** All that follows from a ref having moved. */
export function refChanged(
  repo: Repo,
  by: Credential,
  change: { ref: string; before: string; after: string },
): void {
  const { ref, before, after } = change;
  repo.pushes.push({ ...change, by: by.user.login, kind: by.kind });
  if (!ref.startsWith("refs/heads/")) return;
  const branch = ref.slice("refs/heads/".length);
  const [created, deleted] = [before === NO_COMMIT, after === NO_COMMIT];
  const skipsCi =
    !deleted &&
    /\[(skip ci|ci skip|no ci|skip actions|actions skip)\]/.test(repo.git("log", "-1", "--format=%B", after));
  if (!deleted && !skipsCi) {
    const payload = { ...change, action: undefined, created, deleted, pusher: { name: by.user.login } };
    repo.world.emit(repo, by, "push", payload, { branch, sha: after });
  }
  for (const pull of repo.pulls.filter((one) => one.state === "open")) {
    if (pull.base === branch && !deleted) pull.baseSha = after;
    if (pull.head !== branch || pull.fork) continue;
    if (deleted) {
      setState(repo, by, pull, "closed");
      continue;
    }
    pull.headSha = after;
    repo.git("update-ref", `refs/pull/${pull.number}/head`, after);
    if (!skipsCi) announce(repo, by, pull, "synchronize", { before, after });
  }
  if (branch === repo.defaultBranch && !created && !deleted) {
    closeMentioned(repo, by, repo.git("log", "--format=%B", `${before}..${after}`));
  }
}
