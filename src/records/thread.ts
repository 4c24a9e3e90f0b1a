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

/** How many of the comments that are not staged a pass is told. */
export const RECENT_COMMENTS = 3;

export interface ThreadComment {
  author: string;
  byWriter: boolean;
  body: string;
  /** Set when a writer staged guidance with this comment. */
  staged?: { mode?: string };
}

/** An attached image: downloaded to `path`, or `unseen` for the given reason. */
export type Attachment = { url: string; path: string } | { url: string; unseen: string };

/** An unresolved review thread, the body of a review, or the log tail of a failed CI job. */
export interface Feedback {
  id: string;
  kind: "thread" | "review" | "ci";
  path?: string;
  line?: number;
  text: string;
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
