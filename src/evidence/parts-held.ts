import type { HeldHunk } from "../records/gate-results.ts";
import { isCompiledWithTypes } from "../toolchains/languages/type-errors.ts";
import { Budget } from "./budget.ts";
import { changesTests, type Parts } from "./change-parts.ts";
import type { Comparison } from "./comparison.ts";
import { passOnBase, whyNotConfinable } from "./fault-verdicts.ts";
import { type Holding, searchHunks, withNeededHunksHeld } from "./hunk-search.ts";
import { HunkTrials } from "./hunk-trials.ts";
import { type Hunk, hunksIn } from "./hunks.ts";
import { testsThatOnlySeeNames, withoutTests } from "./missing-names.ts";
import { NewTests } from "./new-tests.ts";
import { type Planted, Planter } from "./planting.ts";
import type { Written } from "./renames.ts";
import { restoredLines } from "./restored-lines.ts";
import { type SourceFile, writtenSource } from "./source-files.ts";
import { withTypeProof } from "./type-proof.ts";
import type { Verification } from "./verification.ts";

const MOST_HUNKS_LISTED = 500;

/** What it shows to spoil the change on purpose. */
export interface PartsHeld {
  /** With `requireProof`, their `fixed` tests are only those that prove something. */
  comparisons: Comparison[];
  planted?: Planted;
  hunks?: HeldHunk[];
}

/** Seeks the proof that the comparison has not given, undoes the hunks, and plants faults in the time that is left. */
export async function tryParts(
  verification: Verification,
  compared: Comparison[],
  written: Written,
): Promise<PartsHeld> {
  const { project, verify, parts } = verification;
  const isWanted = verify.requireProof || verify.hunks || verify.mutants > 0;
  // A command has a proof, of whatever outcome, only if it passed or is excused.
  if (!isWanted || !compared.some(({ proof }) => proof)) return { comparisons: compared };

  const source = await writtenSource(verification);
  const newTests = new NewTests(parts, source, written);
  const { all, isProven } = await proofWithoutFaults(verification, compared, newTests);
  const comparisons = all.filter(({ proof }) => proof);
  const budget = new Budget(verify, all);
  const seeksProof =
    !isProven && mayBeProven(parts) && !passOnBase(comparisons.flatMap(({ proof }) => proof ?? []));
  const forProof =
    seeksProof && verify.mutants > 0 ? await restoredLines(project.repository.git, source, parts) : [];
  const planter = new Planter(verification, { comparisons, source, newTests, budget, forProof });
  const hunks = verify.hunks ? await hunksIn(project.repository.git, source) : [];
  const isOneProvenHunk = isProven && isWholeChange(verification, source, hunks);
  const undoes = hunks.some(({ undo }) => undo) && !isOneProvenHunk;
  const mayRun = await mayRunBugs(verification, comparisons, { plants: planter.hasFaults, undoes });

  if (mayRun && seeksProof) await planter.seekProof();
  const onlySeesName = testsThatOnlySeeNames(verification, comparisons, { newTests, planter, isProven });
  let holdings = new Map<Hunk, Holding>(hunks.map((hunk) => [hunk, isOneProvenHunk || "not_tried"]));
  const trials = new HunkTrials(verification, { comparisons, budget, onlySeesName });
  if (mayRun && undoes) holdings = await searchHunks(hunks, (some, scope) => trials.tryUndone(some, scope));
  const hunksThatAre = (holding: Holding) => hunks.filter((hunk) => holdings.get(hunk) === holding);
  if (mayRun) await planter.plantRest({ unheld: hunksThatAre(false), untold: hunksThatAre("does_not_load") });
  if (mayRun && verify.hunks) await planter.retryUnnoticed((edit) => trials.suiteOn(edit));

  const missesEveryFault = !isProven && !planter.proven && planter.missed.length > 0;
  const standing = missesEveryFault ? compared : all;
  return {
    comparisons: verify.requireProof ? standing.map((each) => withoutTests(each, onlySeesName)) : standing,
    planted: verify.mutants > 0 ? { mutants: planter.mutants, proven: planter.proven } : undefined,
    hunks: verify.hunks
      ? recordOf(withNeededHunksHeld(holdings, { mutants: planter.mutants, source }))
      : undefined,
  };
}

const mayBeProven = (parts: Parts) => changesTests(parts) && parts.changesBehaviour;

/** A `fixed` test proves a change if it uses no name that the base lacks. So may the type check. */
async function proofWithoutFaults(
  verification: Verification,
  compared: Comparison[],
  newTests: NewTests,
): Promise<{ all: Comparison[]; isProven: boolean }> {
  const fixed = compared.flatMap(({ lists }) => lists?.fixed ?? []);
  if (fixed.some((name) => newTests.newNamesOf(name).length === 0)) return { all: compared, isProven: true };
  if (!mayBeProven(verification.parts)) return { all: compared, isProven: false };
  const mayRunMore = verification.verify.requireProof && newTests.newNames.length === 0;
  const all = await withTypeProof(verification, compared, { mayRunMore });
  // In a compiled language, any test that follows a new signature has a type error on the base, so faults have the last word.
  const mayBeSignature = verification.parts.source.some(isCompiledWithTypes);
  return { all, isProven: !mayBeSignature && all.some(({ proof }) => proof?.type_errors) };
}

/** To undo such a hunk is to run the change's tests on the base, which has been done. */
function isWholeChange({ parts }: Verification, source: SourceFile[], hunks: Hunk[]): boolean {
  return hunks.length === 1 && source.length === parts.source.length;
}

async function mayRunBugs(
  verification: Verification,
  comparisons: Comparison[],
  { plants, undoes }: { plants: boolean; undoes: boolean },
): Promise<boolean> {
  if (!plants && !undoes) return false;
  const obstacle = await whyNotConfinable(verification, comparisons);
  if (!obstacle) return true;
  const what = undoes ? "No fault was planted, and no hunk undone" : "No fault was planted";
  verification.warn(`${what}. With no config, faults run only in isolation. ${obstacle}`);
  return false;
}

function recordOf(holdings: Map<Hunk, Holding>): HeldHunk[] {
  return [...holdings].slice(0, MOST_HUNKS_LISTED).map(([hunk, holding]) => {
    const { path, line } = hunk;
    if (typeof holding === "boolean") return { path, line, held: holding };
    return { path, line, held: null, why: holding };
  });
}
