import type { LiveComment } from "../github/live-comment.ts";
import { subjectOf } from "./replies.ts";
import { parseTicket } from "./ticket.ts";

export const CI_FIXES_IN_A_ROW = 2;

/** What a CI failure may start. The issue's own comments are the counter, so every router agrees. */
export function afterCiFailure(comments: LiveComment[]): "fix" | "ask a person" | "nothing" {
  const isCi = (live: LiveComment) => parseTicket(live.requestId)?.source === "ci";
  const isUnasked = (live: LiveComment) => isCi(live) || parseTicket(live.requestId)?.source === "conflict";
  const lastByPerson = comments.findLastIndex((live) => !isUnasked(live) && subjectOf(live));
  const since = comments.slice(lastByPerson + 1).filter(isCi);
  if (since.length < CI_FIXES_IN_A_ROW) return "fix";
  return since.length === CI_FIXES_IN_A_ROW ? "ask a person" : "nothing";
}
