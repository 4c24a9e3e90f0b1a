import { blockingFailure, couldNotStart } from "../records/gate-results.ts";
import type { RunRecord } from "../records/schema.ts";
import { codeSpan } from "../text/fence.ts";

/** Causes of failure that say nothing about the change. */
const NOT_THE_CHANGE: Record<string, string> = {
  cancelled: "The run was stopped before the gates had finished.",
  environment: "The gates could not be run on this machine.",
  budget_exceeded: "The run reached its cap before the gates had finished.",
};

/** The modes in which a person's change is judged, and no worker was asked to make a failing command pass. */
const JUDGING_MODES = ["CHECK", "REVIEW"];

/** Why a run that failed has no verdict on its change. Undefined if it has one, for or against. */
export function whyNoVerdict({
  result,
  mode,
  failure_categories,
  verification,
  bot,
}: RunRecord): string | undefined {
  if (result !== "failure") return undefined;
  const cause = failure_categories.find((category) => Object.hasOwn(NOT_THE_CHANGE, category));
  if (cause) return NOT_THE_CHANGE[cause];

  const failure = failure_categories.includes("verification_failed") && blockingFailure(verification);
  if (!failure || bot.fails_on_base[failure.name] !== true || bot.suite?.failed) return undefined;
  if (failure.new_errors) return undefined;
  const command = `The verify command ${codeSpan(failure.name)}`;
  if (couldNotStart(failure)) return `${command} needs a program that cannot be started on this machine.`;
  if (JUDGING_MODES.includes(mode)) return `${command} fails without the change too, and names no test.`;
  return undefined;
}
