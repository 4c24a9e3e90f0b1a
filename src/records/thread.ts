import type { Carried, StandingFinding } from "./carried.ts";

/** An issue as it stood at the trigger. Texts are raw: the assignment drops what a reader cannot see. */
export interface Thread {
  number: number;
  url: string | null;
  title: string;
  body: string;
  author: string;
  /** Whether someone with write access wrote the body. */
  byWriter: boolean;
  /** Oldest first. Only writers' and the author's; never the bot's own, never minimised ones. */
  comments: ThreadComment[];
  images: Attachment[];
  /** Uploaded files that the texts link, such as logs. */
  files?: Upload[];
  /** For a question: the review thread in which it was asked. */
  askedIn?: Feedback;
  /** Set if the bot had answered that nothing should change, and a writer has asked again since. */
  insists?: boolean;
  /** What a `fix` request has to address. */
  feedback?: Feedback[];
  /** The open pull request from the branch, or else the latest. */
  pull?: OwnPull;
}

export interface OwnPull {
  number: number;
  /** `closed` means closed without being merged. */
  state: "open" | "closed" | "merged";
  head: string;
  /** Absent if the description does not hold it. */
  carried?: Carried;
  /** What earlier reviews raised, and the ids of those that a writer has resolved or a reviewer has seen mended. */
  findings: StandingFinding[];
  resolved: string[];
  mended: string[];
  /** For a closed one: the last things that writers said there. */
  remarks?: Feedback[];
}

export const stillStanding = ({ findings, resolved, mended }: OwnPull) =>
  findings.filter(({ id }) => !resolved.includes(id) && !mended.includes(id));

/** So many of the latest comments are told however long they are. */
const ALWAYS_TOLD = 3;
/** Each side has its own room, so that an author's logs cannot crowd out a maintainer's decision. */
const COMMENT_CHARACTERS = { writers: 40_000, others: 20_000 };

/** The comments that a pass is told, of those that are not staged: the latest that fit. */
export function commentsToTell<Comment extends ThreadComment>(all: Comment[]) {
  const comments = all.filter(({ staged, byWriter }) => !(staged && byWriter));
  const room = { ...COMMENT_CHARACTERS };
  const told: Comment[] = [];
  for (const comment of comments.toReversed()) {
    const side = comment.byWriter ? "writers" : "others";
    // The heading counts too, or a thousand `+1`s would fit.
    const size = comment.body.length + 100;
    if (told.length >= ALWAYS_TOLD && size > room[side]) continue;
    room[side] -= size;
    told.unshift(comment);
  }
  return { told, leftOut: comments.length - told.length };
}

export interface ThreadComment {
  author: string;
  byWriter: boolean;
  body: string;
  /** Set when a writer staged guidance with this comment. */
  staged?: { mode?: string };
  /** Set for what was said on the pull request. */
  onPull?: boolean;
}

/** An attached image: downloaded to `path`, or `unseen` for the given reason. */
export type Attachment = { url: string; path: string } | { url: string; unseen: string };

/** An uploaded file: its `text`, or `unseen` for the given reason. */
export type Upload = { url: string; text: string } | { url: string; unseen: string };

/** An unresolved review thread, the body of a review, or the log tail of a failed CI job. */
export interface Feedback {
  id: string;
  kind: "thread" | "review" | "ci";
  path?: string;
  line?: number;
  /** For a thread: what writers said, and the bot's own finding if that opened it. */
  text: string;
  /** For a thread: what others said there before a writer replied. It is untrusted. */
  others?: string;
  /** For a thread on lines: the code that it was about. */
  code?: CommentedCode;
}

export interface CommentedCode {
  /** The first line of a range that ends at `line`. */
  startLine?: number;
  /** `old` is the base's side of the diff, where deleted lines are. */
  side: "old" | "new";
  /** The lines have changed since, so their numbers are those of the commit that was commented on. */
  outdated: boolean;
  /** The diff as the commenter saw it, up to the last of the lines. */
  hunk: string;
}

/** What stands in for an issue where there is none. */
export const plainThread = (title: string, body = ""): Thread => ({
  ...{
    title,
    body,
    number: 0,
    url: null,
    author: "the maintainer",
    byWriter: true,
    comments: [],
    images: [],
  },
});
