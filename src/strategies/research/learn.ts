import { acceptableRules, RULE_FILES, rejectionsIn } from "../../knowledge/lessons.ts";
import type { Work, WorkerResult } from "../../run/run.ts";
import { plural } from "../../text/plural.ts";
import { ruleProposals } from "./answers.ts";
import { bulleted, joined, line, section, summary } from "./layout.ts";
import { material, Team } from "./team.ts";

/** Proposes rules. They take effect only through the pull request that the publish job makes of them. */
export async function learn(run: Work): Promise<WorkerResult> {
  const { files } = run.project;
  const team = new Team(run);
  const rejections = rejectionsIn(run.history);
  const comments = run.thread.feedback?.length ?? 0;
  const [worker, reviewer] = await Promise.all([
    files.read(RULE_FILES.worker),
    files.read(RULE_FILES.reviewer),
  ]);
  const answer =
    rejections.length + comments === 0
      ? { rules: [] }
      : await team.ask("rule-writer", ruleProposals, [
          run.assignment,
          rejections.length > 0 && material("Rejections by the reviewing model", rejections),
          material("The present rules for workers", worker ?? "(none)"),
          material("The present rules for reviewers", reviewer ?? "(none)"),
        ]);
  if (!answer) return team.giveUp("rule-writer");

  const rules = acceptableRules(answer.rules, { worker, reviewer });
  if (rules.length < answer.rules.length) {
    run.log.warn(
      "Some proposed rules were left out: they are there already, or are not one short, plain line.",
    );
  }
  const report = joined(
    summary("LEARN", "investigating", [
      `Rejections: ${rejections.length} | Comments by maintainers: ${comments} | Rules proposed: ${rules.length}`,
    ]),
    section(
      "Proposed rules",
      bulleted(rules.map(({ audience, rule, because }) => `For the ${audience}: ${rule} — ${line(because)}`)),
    ),
  );
  return team.finish({ report, details: { proposed_rules: rules } }, plural(rules.length, "rule"));
}
