/** The thing on GitHub that a request came from. */
export type Origin =
  | { source: "comment"; comment: number }
  // A command in a review, on a line or in its body. All that ask for a `fix` share the review's own ticket.
  | { source: "inline"; pull: number; comment: number }
  | { source: "summary"; pull: number; review: number }
  | { source: "label"; event: number }
  | { source: "review"; pull: number; review: number }
  | { source: "merge"; pull: number }
  // `conflict` names the tip of the issue's branch. For `push`, the pull request stands for the issue.
  | { source: "ci" | "conflict" | "push"; sha: string };

/**
 * A request's id, and all that a dispatch carries. It is made of GitHub's own ids, so every router
 * arrives at the same one, and it only points at facts, so there is nothing in it to forge.
 */
export type Ticket = Origin & { issue: number };

export function formatTicket(ticket: Ticket): string {
  const start = `${ticket.issue}-${ticket.source}`;
  switch (ticket.source) {
    case "comment":
      return `${start}-${ticket.comment}`;
    case "label":
      return `${start}-${ticket.event}`;
    case "inline":
      return `${start}-${ticket.pull}-${ticket.comment}`;
    case "summary":
    case "review":
      return `${start}-${ticket.pull}-${ticket.review}`;
    case "merge":
      return `${start}-${ticket.pull}`;
    case "ci":
    case "conflict":
    case "push":
      return `${start}-${ticket.sha}`;
  }
}

/** Only the one spelling counts, so a finished request cannot come back as `012-comment-3`. */
export function parseTicket(text: string): Ticket | undefined {
  const [number = "", source, first = "", second] = text.split("-");
  const [issue, id] = [Number(number), Number(first)];
  const candidates: Ticket[] = [
    { issue, source: "comment", comment: id },
    { issue, source: "inline", pull: id, comment: Number(second) },
    { issue, source: "summary", pull: id, review: Number(second) },
    { issue, source: "label", event: id },
    { issue, source: "review", pull: id, review: Number(second) },
    { issue, source: "merge", pull: id },
    { issue, source: "ci", sha: first },
    { issue, source: "conflict", sha: first },
    { issue, source: "push", sha: first },
  ];
  const ticket = candidates.find((candidate) => candidate.source === source);
  const shape =
    ticket && "sha" in ticket ? /^[1-9]\d*-[a-z]+-[\da-f]{40,64}$/ : /^[1-9]\d*-[a-z]+(-[1-9]\d*)+$/;
  return ticket && shape.test(text) && formatTicket(ticket) === text ? ticket : undefined;
}
