import { outputOf } from "../checkout/command.ts";
import { hasFailed } from "../records/gate-results.ts";
import { checksTypes, typeErrorsIn } from "../toolchains/languages/type-errors.ts";
import type { Comparison } from "./comparison.ts";
import { testsOfOtherSide } from "./crossed-trees.ts";
import type { TrialResult } from "./trial.ts";
import type { Verification } from "./verification.ts";

/** The type errors that a trial found in the change's tests, provided that it missed no name. */
export function typeErrorsOfTests({ parts }: Verification, trial: TrialResult | undefined): number {
  if (!trial || trial.outcome === "timed_out" || !hasFailed(trial.result)) return 0;
  const files = [...parts.tests.head, ...parts.mixed.map(({ path }) => path)];
  return typeErrorsIn(trial.output ?? outputOf(trial.result), files);
}

/**
 * A fix to types is proven by tests that pass the type check on the change, and fail it on the base. With `mayRunMore`,
 * a type check that the comparison has left out is run there too.
 */
export async function withTypeProof(
  verification: Verification,
  comparisons: Comparison[],
  { mayRunMore }: { mayRunMore: boolean },
): Promise<Comparison[]> {
  for (const [index, comparison] of comparisons.entries()) {
    const { onChange, newTests, trials } = comparison;
    if (hasFailed(onChange.result) || verification.signal.aborted) continue;
    let errors = typeErrorsOfTests(verification, newTests);
    if (errors === 0 && mayRunMore && (await hasUnrunTypeCheck(comparison))) {
      verification.progress(`${onChange.command.name} on the base, to check the types of the change's tests`);
      const { parts } = verification;
      const onBase = await trials.runOn({ on: parts.base, edits: testsOfOtherSide(parts, "base") }, {});
      errors = typeErrorsOfTests(verification, onBase);
    }
    if (errors === 0) continue;
    const proof = { name: onChange.command.name, outcome: "fails_on_base" as const, type_errors: errors };
    return comparisons.with(index, { ...comparison, proof });
  }
  return comparisons;
}

async function hasUnrunTypeCheck({ onChange, newTests, trials }: Comparison): Promise<boolean> {
  if (newTests && !(await trials.select())) return false;
  const { before, step, after } = await trials.chain();
  return [onChange.command.name, ...before, step, ...after].some(checksTypes);
}
