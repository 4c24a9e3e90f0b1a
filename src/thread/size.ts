import type { ThreadComment } from "../records/thread.ts";
import { Problem } from "../text/problem.ts";

/** The body and all staged comments together. Far less would already crowd out the code. */
const MAX_ASSIGNMENT_CHARACTERS = 400_000;

/** GitHub speaks of 256 and 65,536 characters, but has been seen to take four bytes for each. */
export const GITHUB_BYTES = { title: 4 * 256, text: 4 * 65_536 };

export function checkSize(body: string, staged: ThreadComment[], suggestion: string): void {
  const size = staged.reduce((sum, comment) => sum + comment.body.length, body.length);
  if (size <= MAX_ASSIGNMENT_CHARACTERS) return;
  const [found, limit] = [size, MAX_ASSIGNMENT_CHARACTERS].map((count) => count.toLocaleString("en"));
  throw new Problem({
    type: "too_large",
    message: `The issue's body and staged comments hold ${found} characters. The limit is ${limit}.`,
    suggestion,
  });
}
