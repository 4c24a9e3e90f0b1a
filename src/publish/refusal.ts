import { codeSpan, fence } from "../text/fence.ts";
import type { ProblemDetails } from "../text/problem.ts";

const RE_RUN = "Re-run the publish job after that: the hand-off is kept for 7 days.";
const ASK_AGAIN =
  "Push that to the default branch and write `/dangeresque retry`, since a re-run would keep the old workflow. A runner of your own goes on from this work. A hosted one starts again, and this run's commit stays for 7 days in the artifact `dangeresque-handoff`, as a git bundle.";
/** `(directory file conflict)` on GitHub, and `'refs/heads/dangeresque' exists; cannot create` from git itself. */
const NAME_IS_BLOCKED = /directory file conflict|exists; cannot create/;
/** `Permission to acme/shop.git denied to github-actions[bot]` */
const TOKEN_MAY_NOT_PUSH = /Permission to \S+ denied|Write access to repository not granted|error: 403/;

/** A push that GitHub refused, with a remedy that works for its cause. */
export function refusal(branch: string, why: string): ProblemDetails {
  return {
    type: "push_refused",
    message: `GitHub refused the push to ${codeSpan(branch)}.\n${fence(why, "text")}`,
    suggestion: remedyFor(why),
  };
}

function remedyFor(why: string): string {
  if (NAME_IS_BLOCKED.test(why))
    return `Another branch, such as \`dangeresque\`, has a name that is in the way. Rename it. ${RE_RUN}`;
  if (/signature/i.test(why))
    return `A ruleset demands signed commits: set \`"commits": {"sign": true}\` in the config. ${RE_RUN}`;
  if (/\bLFS\b/.test(why))
    return `Install git-lfs on the machine that runs the publish job, and check the repository's LFS quota. ${RE_RUN}`;
  if (/workflow/i.test(why))
    return `A workflow's own token can never push \`.github/workflows\`. Give the publish step a \`token\` that can. ${ASK_AGAIN}`;
  if (TOKEN_MAY_NOT_PUSH.test(why))
    return `Give the publish job \`contents: write\` in the workflow. ${ASK_AGAIN}`;
  return `Let the workflow push \`dangeresque/**\` branches: no ruleset or branch protection may forbid it. ${RE_RUN}`;
}
