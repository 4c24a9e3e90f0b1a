import { posix } from "node:path";
import { howItFailed, outputOf } from "../checkout/command.ts";
import type { Mode } from "../config/modes.ts";
import updatePrompt from "../prompts/update.md";
import { ending, type Remarks } from "../run/attempt.ts";
import { measure } from "../run/measure.ts";
import { messageFrom } from "../run/prepare.ts";
import { attemptUntilDone } from "../run/repair.ts";
import { note, roundsOf, type Strategy, type Work } from "../run/run.ts";
import { codeSpan, listed } from "../text/fence.ts";
import { shellWord } from "../text/shell-word.ts";
import { relockCommandFor } from "../toolchains/ecosystems/relock.ts";
import { singleWorker } from "./single-worker.ts";

const RELOCK_TIMEOUT_MS = 10 * 60_000;

/** Merges the base into the issue's branch. A worker is started only for a conflict, or for what the gates then find. */
export function update(mode: Mode): Strategy {
  const worker = singleWorker(mode);
  /** The lockfiles that were in conflict, and that their tool has not made again yet. */
  let stale: string[] = [];
  let relockFailure: Remarks = {};

  async function remakeLockfiles(work: Work): Promise<void> {
    relockFailure = await relock(work, stale);
    if (!relockFailure.complaints) stale = [];
  }

  return {
    prompt: { ...worker.prompt, mode: updatePrompt },
    mergesBase: true,
    checks: [...worker.checks, async () => relockFailure],

    async work(work, turn) {
      const { conflicts, footing } = work.change;
      const result = await worker.work(work, turn);
      if (result.stop) return result;
      const mergeWasUndone = work.change.footing.base !== footing.base;
      if (mergeWasUndone) return { ...result, ok: false, stop: unresolved(conflicts) };
      await remakeLockfiles(work);
      return { ...result, report: result.report && withDeclared(result.report, work) };
    },

    async attempts(work) {
      const { change, latest } = work;
      if (latest.attempt.stop) return;
      stale = await mergeBase(work);
      if (change.conflicts.length > 0) return attemptUntilDone(work);

      await remakeLockfiles(work);
      const report = withDeclared(reportOfMerge(mode), work);
      note(work, "worker", { report, details: latest.attempt.details });
      await measure(work);
      // The first round has no worker, so it does not count against the limit.
      const options = { ...work.request.options, rounds: roundsOf(work) + 1 };
      await attemptUntilDone({ ...work, request: { ...work.request, options } }, { skipWorker: true });
    },
  };
}

/** Leaves conflicts in the files, but for lockfiles. Those are put to the base's state, and returned. */
async function mergeBase(work: Work): Promise<string[]> {
  const { change, base, latest } = work;
  if (change.footing.base !== base.known) await change.openConflict(base.known);
  const lockfiles = change.conflicts.filter(relockCommandFor);
  const conflicts = change.conflicts.filter((path) => !lockfiles.includes(path));
  const details = { merged_base: { conflicts, lockfiles } };
  note(work, "start", { ...latest.attempt.of("start"), details: { ...latest.attempt.details, ...details } });
  if (change.conflicts.length === 0) return [];

  change.message = messageFrom(work, ["Merge the base branch"]);
  if (lockfiles.length > 0) await change.worktree.takeFrom(base.known, lockfiles);
  change.conflicts = conflicts;
  if (conflicts.length === 0) {
    await change.closeConflict();
    await change.commit();
  }
  return lockfiles;
}

/** Has each lockfile's tool bring it in step with the merged manifests. Nothing else that a tool writes is kept. */
async function relock({ change, checkout }: Work, lockfiles: string[]): Promise<Remarks> {
  for (const path of lockfiles) {
    const command = relockCommandFor(path);
    const cmd = `cd ${shellWord(`./${posix.dirname(path)}`)} && { ${command}; }`;
    const ran = await checkout.shell({
      name: "lock",
      cmd,
      on_failure: "block",
      timeout_ms: RELOCK_TIMEOUT_MS,
    });
    const made = await change.worktree.snapshot();
    await change.restore();
    if (ran.exit_code !== 0) {
      const message = `The lockfile ${codeSpan(path)} was in conflict, and ${codeSpan(`${command}`)} ${howItFailed(ran)}.`;
      return {
        complaints: [{ title: "lockfile not made again", explanation: `${message}\n${outputOf(ran)}` }],
        reservations: [ending("rebase_conflict", message, "Make that lockfile again yourself, and push it.")],
      };
    }
    await change.worktree.takeFrom(made, [path]);
    await change.commit();
  }
  return {};
}

const reportOfMerge = ({ name }: Mode) =>
  `<!-- SUMMARY -->\nMode: ${name} | Status: implemented, unverified\n<!-- /SUMMARY -->\n\nThe base was merged in without a worker.\n`;

/** The lockfiles are the harness's own edit, so no worker owes their declaration. */
function withDeclared(report: string, { latest }: Work): string {
  const lines = (latest.attempt.details.merged_base?.lockfiles ?? [])
    .map((path) => `- ${codeSpan(path)} (declared) — made again by its tool after a conflict\n`)
    .join("");
  if (!lines || report.includes(lines)) return report;
  const heading = /^#+ Scope Declaration *\n+/im;
  if (heading.test(report)) return report.replace(heading, (found) => found + lines);
  return `${report}\n## Scope Declaration\n\n${lines}`;
}

const unresolved = (conflicts: string[]) =>
  ending(
    "rebase_conflict",
    `The worker did not resolve the conflict with the base in ${listed(conflicts)}, so the branch is as it was.`,
    "Merge the base into the branch yourself, or say how to resolve it: `/dangeresque update your guidance`.",
  );
