import type { GitHub } from "../github/client.ts";
import { getComment } from "../github/issues.ts";
import { asLiveComment, type LiveComment, upsertLiveComment } from "../github/live-comment.ts";
import { underSameHeading } from "./replies.ts";

/** Gives a comment its final text and returns it, unless its run has written to it since it was read. */
export async function closeLiveComment(
  github: GitHub,
  live: LiveComment,
  text: string,
): Promise<LiveComment | undefined> {
  const comment = await getComment(github, live.id);
  const now = comment && asLiveComment(comment);
  if (live.state === "final" || now?.state !== live.state || now.requestId !== live.requestId)
    return undefined;
  const body = underSameHeading(live, text);
  return upsertLiveComment(github, { ...live, commentId: live.id, state: "final", body });
}
