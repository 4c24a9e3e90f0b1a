import { checkChanges, judgeChangedFixtures, loadGuards } from "../guards/index.ts";
import { protectedChanges } from "../scope/index.ts";
import { codeSpan } from "../text/fence.ts";
import { bytesAt } from "../workspace/commit-files.ts";
import { newCommits } from "../workspace/push-commits.ts";
import type { Target } from "./target.ts";

const CLOSES_AN_ISSUE =
  /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s{1,20}(?:[\w./-]{0,200}#\d|GH-\d|https?:\/\/\S{1,300}\/issues\/\d)/i;

/**
 * Why the commits that a push would add may not be pushed, if there is a reason. It relies on nothing in the
 * record: the rules are the base's, and `known` holds tips that the server already has.
 */
export async function objectionTo(
  { project }: Target,
  work: { head: string; known: string[]; allow: string[] },
): Promise<string | undefined> {
  const guards = await loadGuards(project.files);
  const { protectedPaths, testPaths } = project.config;
  for (const { id, message, files, added } of await newCommits(project.repository, work.head, work.known)) {
    const [path] = protectedChanges({ files, allow: work.allow, protectedPaths });
    if (path) return `It changes the protected path ${codeSpan(path)}, which no writer's \`allow\` names.`;
    const read = (file: string) => bytesAt(project.repository.git, id, file);
    const fixtures = await judgeChangedFixtures(files, testPaths, read);
    const hits = checkChanges(guards, files, added, fixtures);
    const hit = hits.find(({ secret, action }) => secret || action === "block");
    if (hit) return `The guard ${codeSpan(hit.guard)} blocks its change to ${codeSpan(hit.path)}.`;
    const said = message.split("\n").map((text, at) => ({ path: "commit-message", line: at + 1, text }));
    if (checkChanges(guards, [], said).some(({ secret }) => secret))
      return "A commit message holds a secret.";
    if (CLOSES_AN_ISSUE.test(message)) return "A commit message would close an issue.";
  }
  return undefined;
}
