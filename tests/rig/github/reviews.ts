import { checkComment, checkUnlocked, newText } from "./issues.ts";
import { pullView, reviewCommentView, reviewView } from "./pull-views.ts";
import { found, limitBody, Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import type { Credential, Pull, Review, ReviewComment } from "./state.ts";

export type LineComment = { path: string; line: number; start_line?: number; side?: string; body: string };
export type ReviewDraft = {
  state: Review["state"];
  body?: string;
  commit?: string;
  comments?: LineComment[];
};

const unprocessable = (why: string) => new Refusal(422, "Unprocessable Entity", [why]);

export function addReview(repo: Repo, by: Credential, pull: Pull, draft: ReviewDraft): Review {
  const { state, body = "", commit = pull.headSha, comments = [] } = draft;
  checkUnlocked(repo, by, pull, "review");
  limitBody("PullRequestReview", body);
  if (by.user === pull.user && (state === "APPROVED" || state === "CHANGES_REQUESTED")) {
    throw unprocessable(
      `Can not ${state === "APPROVED" ? "approve" : "request changes on"} your own pull request`,
    );
  }
  if (state !== "APPROVED" && !body && comments.length === 0) throw unprocessable("Body can't be blank");
  if (!repo.isAncestor(commit, pull.headSha))
    throw unprocessable("The commitOID is not part of the pull request");
  const places = comments.map((comment) => {
    checkComment(comment.body);
    const patch = repo.git("--literal-pathspecs", "diff", `${pull.baseSha}...${commit}`, "--", comment.path);
    if (!patch) throw unprocessable("Path could not be resolved");
    if (!inOneHunk(patch, comment)) throw unprocessable("Line could not be resolved");
    const { path, line, start_line: startLine, side = "RIGHT", body } = comment;
    return { path, line, startLine, side, body, hunk: hunkUpTo(patch, comment) };
  });
  return submit(repo, by, pull, { state, body, commit }, places);
}

/** A thread on a whole file, which has to be part of the diff. */
export function commentOnFile(
  repo: Repo,
  by: Credential,
  pull: Pull,
  { commit, path, body }: { commit: string; path: string; body: string },
): ReviewComment {
  checkUnlocked(repo, by, pull, "comment");
  checkComment(body);
  if (!repo.isAncestor(commit, pull.headSha))
    throw unprocessable("commit_id is not part of the pull request");
  if (!repo.git("--literal-pathspecs", "diff", `${pull.baseSha}...${commit}`, "--", path))
    throw unprocessable("Path could not be resolved");
  submit(repo, by, pull, { state: "COMMENTED", body: "", commit }, [{ path, side: "RIGHT", body }]);
  return found(pull.reviewComments.at(-1));
}

export function replyToThread(
  repo: Repo,
  by: Credential,
  pull: Pull,
  id: number,
  body: string,
): ReviewComment {
  checkUnlocked(repo, by, pull, "comment");
  checkComment(body);
  const parent = found(pull.reviewComments.find((comment) => comment.id === id));
  if (parent.replyTo) throw unprocessable("Replies to replies are not supported");
  // GitHub wraps every reply in an empty review of its own, and announces that review.
  const place = { path: parent.path, line: parent.line, side: parent.side, body, replyTo: id };
  submit(repo, by, pull, { state: "COMMENTED", body: "", commit: pull.headSha }, [place]);
  return found(pull.reviewComments.at(-1));
}

function submit(
  repo: Repo,
  by: Credential,
  pull: Pull,
  fields: Pick<Review, "state" | "body" | "commit">,
  places: Pick<ReviewComment, "path" | "line" | "startLine" | "hunk" | "side" | "body" | "replyTo">[],
): Review {
  const review = { ...newText(repo, by, fields.body), ...fields };
  const comments = places.map((place) => ({
    ...newText(repo, by, place.body),
    ...place,
    reviewId: review.id,
    commit: review.commit,
    resolved: false,
  }));
  pull.reviews.push(review);
  pull.reviewComments.push(...comments);
  if (review.state === "PENDING") return review;

  const emit = (name: string, payload: { action: string }) => {
    const whole = { ...payload, pull_request: pullView(repo, pull) };
    repo.world.emit(repo, by, name, whole, { branch: pull.head, sha: pull.headSha });
  };
  const view = {
    ...reviewView(repo, pull, review),
    state: review.state.toLowerCase(),
    body: review.body || null,
  };
  emit("pull_request_review", { action: "submitted", review: view });
  for (const comment of comments) {
    emit("pull_request_review_comment", {
      action: "created",
      comment: reviewCommentView(repo, pull, comment),
    });
  }
  return review;
}

function inOneHunk(patch: string, { line, start_line: start = line, side }: LineComment): boolean {
  return [...patch.matchAll(/^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm)].some((hunk) => {
    const [first, count = "1"] = side === "LEFT" ? hunk.slice(1, 3) : hunk.slice(3, 5);
    return Number(first) <= start && start <= line && line < Number(first) + Number(count);
  });
}

/** GitHub's `diff_hunk` ends at the line that was commented on. */
function hunkUpTo(patch: string, { line, side }: LineComment): string {
  const [otherSide, start] = side === "LEFT" ? ["+", /-(\d+)/] : ["-", /\+(\d+)/];
  for (const hunk of patch.split(/^(?=@@ )/m).slice(1)) {
    const lines = hunk.split("\n");
    let number = Number(start.exec(lines[0])[1]) - 1;
    const last = lines.findIndex((text, at) => at > 0 && !text.startsWith(otherSide) && ++number === line);
    if (last > 0) return lines.slice(0, last + 1).join("\n");
  }
  return "";
}
