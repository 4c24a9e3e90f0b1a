import { type GitHub, orMissing } from "./client.ts";
import { listComments } from "./issues.ts";
import {
  isCheckId,
  type LiveComment,
  type LiveUpdate,
  liveCommentsIn,
  upsertLiveComment,
  withoutTwins,
} from "./live-comment.ts";
import { getPull } from "./pull-feedback.ts";

/** The one comment that all checks of a pull request share. It belongs to the newest of them. */
export async function findCheckComment(github: GitHub, pull: number): Promise<LiveComment | undefined> {
  const comments = liveCommentsIn((await orMissing(listComments(github, pull))) ?? []);
  const ofChecks = comments.filter(({ requestId }) => isCheckId(requestId));
  return (await withoutTwins(github, ofChecks, () => "check")).at(0);
}

/** Writes the outcome of the check of `commit`, unless the check of a newer push has taken the comment over. */
export async function writeCheckComment(
  github: GitHub,
  commit: string,
  update: LiveUpdate,
): Promise<LiveComment | undefined> {
  const [comment, pull] = await Promise.all([
    findCheckComment(github, update.issue),
    getPull(github, update.issue),
  ]);
  const isReplaced = comment?.requestId !== update.requestId && pull?.head.sha !== commit;
  return isReplaced ? undefined : upsertLiveComment(github, { ...update, commentId: comment?.id });
}
