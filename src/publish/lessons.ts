import { listOwnPulls, openPull } from "../github/pulls.ts";
import { acceptableRules, RULE_FILES, withRules } from "../knowledge/lessons.ts";
import { type ProposedRule, ruleAudience } from "../records/knowledge.ts";
import { Problem } from "../text/problem.ts";
import { commitEdits, hasWindowsLineEnds } from "../workspace/commit-edits.ts";
import { readAt } from "../workspace/commit-files.ts";
import { fetchTips } from "../workspace/push.ts";
import { paragraphs } from "./format.ts";
import type { Publication } from "./publication.ts";
import { asPublished } from "./pull-request.ts";
import { pushBranch } from "./push.ts";
import { describeRules } from "./sections/knowledge.ts";
import { linkTo, type Target } from "./target.ts";

const rulesBranch = (issue: number) => `dangeresque/rules/issue-${issue}`;

/**
 * Opens a draft pull request that appends rules to the `.local.md` files. The commit is made here, from text that
 * is checked again, so nothing on the runner decides which files change. Safe to repeat.
 */
export async function publishRules(target: Target, proposed: ProposedRule[]): Promise<Partial<Publication>> {
  const { github, project, issue } = target;
  if (proposed.length === 0) return {};
  const name = rulesBranch(issue);
  const [tips, [last]] = await Promise.all([
    fetchTips(project.repository, project.baseBranch),
    listOwnPulls(github, { state: "all", branch: name }),
  ]);
  const tip = tips.get(name);
  // What people pushed to the branch is kept, unless a closed pull request has already settled it.
  const isSettled = last && !last.open && last.head === tip;
  const parent = (!isSettled && tip) || tips.get(project.baseBranch);
  const commit = parent && (await commitRules(target, parent, proposed));
  if (!commit && parent !== tip)
    return { notes: ["The rules are there already or are not fit to add, so no pull request was opened."] };
  if (commit) {
    const outcome = await pushBranch(target, name, { commit, replacing: tip ?? "" });
    if (outcome.status !== "pushed") {
      throw new Problem({
        type: "push_refused",
        message: `Could not push ${name}: ${"why" in outcome ? outcome.why : "someone else pushed to it first."}`,
        suggestion: "Let the workflow push `dangeresque/` branches.",
      });
    }
  }

  const branch = linkTo(target, name);
  if (last?.open) return { branch, pull: asPublished(last, false) };
  const body = paragraphs(
    `Refs #${issue}`,
    "A model drew these rules from that issue's rejections and review comments. Once this is merged, every run is told them. Edit or delete any that you would not say yourself.",
    describeRules(acceptableRules(proposed, {})),
  );
  const title = `Add rules learned from issue ${issue}`;
  const pull = await openPull(github, { head: name, base: project.baseBranch, title, body });
  if (pull !== "not_permitted") return { branch, pull: asPublished(pull, true) };
  const message = "The branch is pushed, but this token may not open pull requests.";
  return {
    branch,
    obstacle: { type: "pull_not_permitted", message, suggestion: "Open it from the link above." },
  };
}

/** Undefined if `parent` has all of the rules already. */
async function commitRules(
  { project: { repository }, issue }: Target,
  parent: string,
  proposed: ProposedRule[],
) {
  const texts = new Map<string, string>();
  for (const audience of ruleAudience.options) {
    const path = RULE_FILES[audience];
    const text = (await readAt(repository.git, parent, path)) ?? "";
    const rules = acceptableRules(proposed, { [audience]: text }).filter(
      (rule) => rule.audience === audience,
    );
    if (rules.length === 0) continue;
    const lineEnd = (await hasWindowsLineEnds(repository, parent, path)) ? "\r\n" : "\n";
    texts.set(path, withRules(text, rules).replaceAll("\n", lineEnd));
  }
  if (texts.size === 0) return undefined;
  const message = `Add rules learned from issue ${issue}\n\nIts reviews raised points that will apply again.`;
  const edits = [...texts].map(([path, content]) => ({ path, content }));
  return commitEdits(repository, { parent, edits, message });
}
