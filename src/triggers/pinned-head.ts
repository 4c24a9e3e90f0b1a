interface Head {
  head: { sha: string; repo?: { id: number; pushed_at?: string | null } | null };
  base: { repo: { id: number } };
}

export const isFromFork = ({ head, base }: Head) => head.repo?.id !== base.repo.id;

/**
 * A line for the acknowledgement that names the commit to review, since GitHub does not say later what the head was.
 * A fork that was pushed to after the request gets none: the writer may not have seen that commit.
 */
export function pinning(pull: Head, askedAt: string): string {
  const isNewer = isFromFork(pull) && Date.parse(pull.head.repo?.pushed_at ?? "") > Date.parse(askedAt);
  return isNewer ? "" : `\n\nThe commit to review: ${pull.head.sha}`;
}

export const pinnedIn = (body: string | undefined) =>
  /^The commit to review: ([0-9a-f]{40,64})$/m.exec(body ?? "")?.[1];
