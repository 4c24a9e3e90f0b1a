import { partsOf } from "../../evidence/change-parts.ts";
import { evidenceLines, failureComplaint, proofComplaint, whyUnproven } from "../../evidence/complaints.ts";
import { inquire, wantsEvidence } from "../../evidence/index.ts";
import type { Inquiry } from "../../evidence/on-change.ts";
import { reproduce, reproductionIn, reproductionLine } from "../../evidence/reproduction.ts";
import { howItFailed, outputOf } from "../../project/shell.ts";
import type { CommandResult, Proof } from "../../records/gate-results.ts";
import { blockingFailure, hasFailed } from "../../records/gate-results.ts";
import type { RunRecord } from "../../records/schema.ts";
import { listed } from "../../text/fence.ts";
import type { Ending, Remarks, Result } from "../attempt.ts";
import { ending } from "../attempt.ts";
import { setupFailed } from "../outcome.ts";
import type { Run, Work } from "../run.ts";
import { roundsOf } from "../run.ts";
import type { Gate } from "./gate.ts";

const reproductionFor = ({ config, mode, history, subrun }: Run) =>
  config.isolation.enabled && mode.name === "IMPLEMENT" && !subrun ? reproductionIn(history) : undefined;

/** Runs the verify commands on exactly the change's commit, then asks the base what the results mean. */
export const verifyGate: Gate<"verify"> = {
  name: "verify",
  whySkipped(run) {
    const { config, mode, request } = run;
    if (request.options.verify === false) return "--no-verify";
    if (run.project.isForeign && !config.isolation.enabled)
      return "because a fork's code runs only with isolation on";
    if (!config.verify.enabled) return "switched off in the config";
    if (!mode.verify) return `not part of ${mode.name}`;
    return config.verify.commands.length === 0 && !reproductionFor(run)
      ? "no commands are configured"
      : undefined;
  },

  // Beside an unconfined worker, a suite could meet its ports, so that needs one of the keys. Shared folders rule it out.
  begin({ config: { verify, isolation, sharedDirs }, bases, change, mode }) {
    const isWanted =
      wantsEvidence(verify) || (isolation.enabled && verify.commands.some(({ proves }) => proves));
    if (isWanted && mode.changesCode && sharedDirs.length === 0 && verify.commands.length > 0)
      void bases.of(change.footing.base, verify);
  },

  recall({ resumes, config }, attempt) {
    const { head } = attempt.change;
    const previous = attempt.of("start")?.previous;
    const asked = previous?.change.head === head ? previous?.of("verify") : undefined;
    if (asked?.complaints?.length && asked.complaints.every(({ once }) => once))
      return { ...asked, complaints: [] };
    // A retry after a failed review does not verify the same commit twice.
    const { bot, verification = [] } = resumes?.record ?? {};
    const same = (commands: { cmd: string }[]) => commands.map(({ cmd }) => cmd).join("\0");
    if (
      bot?.unfinished_phase !== "review" ||
      bot.head_commit !== head ||
      same(verification) !== same(config.verify.commands)
    )
      return undefined;
    const { tests, suite, mutants, reproduction, fails_on_base, unproven } = bot;
    return resultOf(verification, bot.proofs, {
      tests,
      suite,
      mutants,
      reproduction,
      fails_on_base,
      unproven,
    });
  },

  async check(work, earlier) {
    const { change, config, project, mode, log } = work;
    await change.worktree.clean();
    const setupFailure = await work.setup.refresh(change.head);
    if (setupFailure) {
      await change.restore();
      return {
        commands: [],
        proofs: [],
        setupFailure,
        ...(await blameSetup(work, setupFailure)),
        halts: true,
        ok: false,
        detail: "set-up failed",
      };
    }
    const parts = await partsOf(project, config.testPaths, change.footing.base, change.head);
    const inquiry: Inquiry = {
      ...{ project, parts, worktree: change.worktree, verify: config.verify },
      ...{ shell: work.shell, bases: work.bases, signal: work.signal },
      warn: (message) => log.warn(message),
      progress: (message) => work.onEvent({ type: "progress", message }),
    };
    const found = await inquire(inquiry, {
      changesCode: mode.changesCode,
      comparesAll: work.strategy.base !== undefined,
    }).finally(() => change.restore());
    const { tests, suite, planted } = found;
    // In IMPLEMENT, the test that is still red may be the very one that the issue is about.
    const mayExcuse = mode.name !== "IMPLEMENT" || Boolean(tests?.fixed.length) || Boolean(planted?.proven);
    const commands = found.commands.map((result) =>
      result.excused === "base_failing" && !mayExcuse ? { ...result, excused: undefined } : result,
    );
    const failure = blockingFailure(commands);
    const earlierScript = failure || work.interruption() ? undefined : reproductionFor(work);
    const reproduced = earlierScript?.script
      ? await reproduce(work.shell, earlierScript.script).finally(() => change.restore())
      : undefined;
    if (planted?.capped)
      log.warn(
        `The time for planted faults ran out after ${planted.mutants.length} of ${config.verify.mutants}.`,
      );
    const unproven =
      failure || !config.verify.requireProof || commands.length === 0 ? [] : whyUnproven(mode, parts, found);
    const asks = unproven.length > 0 && !earlier.details.proof_asked && earlier.round < roundsOf(work);
    const result = resultOf(commands, found.proofs, {
      ...{ tests, suite, mutants: planted?.mutants, fails_on_base: found.failsOnBase },
      unproven: unproven.length > 0 ? unproven : undefined,
      proof_asked: earlier.details.proof_asked || asks || undefined,
      reproduction: earlierScript &&
        reproduced && { ...earlierScript, on_change: reproduced.outcome, output: reproduced.output },
    });
    return {
      ...result,
      complaints: failure
        ? [failureComplaint(failure, found, config.verify)]
        : asks
          ? [proofComplaint(unproven, found)]
          : [],
      // Nobody repairs a given change in this run, so its author gets the review as well.
      halts: (failure !== undefined && !work.strategy.base) || asks,
      ok: !failure,
      detail: `${commands.filter((each) => !hasFailed(each)).length}/${config.verify.commands.length} passed`,
    };
  },
};

function resultOf(
  commands: CommandResult[],
  proofs: Proof[],
  details: Partial<RunRecord["bot"]>,
): Result<"verify"> {
  const { tests, unproven, reproduction } = details;
  const reservations: Ending[] = [];
  if (unproven)
    reservations.push(
      ending(
        "unproven",
        unproven.join(" "),
        "Check the change yourself, or stage guidance on the test that it needs.",
      ),
    );
  if (
    !blockingFailure(commands) &&
    commands.some(({ excused, on_failure }) => excused === "base_failing" && on_failure === "block")
  ) {
    const message = `These tests fail on the base too, and still do: ${listed(tests?.already_failing ?? [])}.`;
    reservations.push(
      ending(
        "base_failing",
        message,
        "Check that they have nothing to do with this change, and mend them on the base.",
      ),
    );
  }
  const summaryLines = [...evidenceLines(details), ...(reproduction ? [reproductionLine(reproduction)] : [])];
  return { commands, proofs, details, reservations, summaryLines };
}

/** A set-up that fails with the change and works without it is the worker's to mend. */
async function blameSetup({ mode, setup, change }: Work, failure: CommandResult): Promise<Remarks> {
  if (!mode.changesCode || !(await setup.fallBack(change.footing.base, change.head)))
    return { stop: setupFailed(failure) };
  const explanation = `$ ${failure.cmd}\nIt ${howItFailed(failure)} with your change, and passes without it. If you changed a dependency, bring the lockfile in step.\n${outputOf(failure)}`;
  return { complaints: [{ title: `set-up failed (${failure.name})`, explanation }] };
}
