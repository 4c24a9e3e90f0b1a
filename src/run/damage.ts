import damagePrompt from "../prompts/damage.md";
import { readSummary } from "../report/summary.ts";
import { fence } from "../text/fence.ts";
import { changedFiles } from "../workspace/diff.ts";
import { damageIn, onlyMends } from "../workspace/file-damage.ts";
import type { Work, WorkerResult } from "./run.ts";

/**
 * Asks the worker, once in a run, to mend what its tools did to files. Damage is no reason to lose a right fix, so this
 * takes none of the run's rounds, and a pass that fails or does anything else is dropped.
 */
export async function withDamageMended(
  work: Work,
  done: WorkerResult,
  askWorker: (request: string) => Promise<WorkerResult>,
): Promise<WorkerResult> {
  const { change, project, budget, latest } = work;
  const { git } = project.repository;
  if (latest.attempt.details.damage_asked || !budget.isMostlyLeft()) return done;
  const { head, footing } = change;
  const damage = await damageIn(git, { from: footing.commit, to: head });
  if (damage.length === 0) return done;

  const list = damage.map(({ path, detail }) => `${path}: ${detail}`).join("\n");
  const again = await askWorker(`${damagePrompt}\nAs they were: ${footing.commit}\n\n${fence(list, "text")}`);
  const status = readSummary(again.report ?? "")?.status;
  const paths = damage.map(({ path }) => path);
  const isKept =
    !again.stop &&
    status !== undefined &&
    status !== "blocked" &&
    (await onlyMends(git, { from: head, to: change.head }, paths)) &&
    (await changedFiles(git, footing.commit, change.head)).length > 0;
  if (!isKept) {
    await change.adopt(head);
    await change.worktree.clean();
  }
  const result = isKept ? again : done;
  return { ...result, details: { ...done.details, ...result.details, damage_asked: true } };
}
