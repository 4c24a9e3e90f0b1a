import type { StandingFinding } from "../records/carried.ts";
import type { RunRecord } from "../records/schema.ts";
import { changedPaths } from "../scope/classify.ts";
import type { Attempt, Measured } from "./attempt.ts";

export function pathsByPeople({ files, workersFiles }: Measured): string[] {
  const workers = new Set(changedPaths(workersFiles));
  return changedPaths(files).filter((path) => !workers.has(path));
}

/** The findings of earlier runs that this attempt's reviewers have not seen mended. */
export function standingIn(attempt: Attempt): StandingFinding[] {
  const mended = attempt.of("review")?.mended ?? [];
  const findings = attempt.change.earlier?.findings ?? [];
  return findings.filter((finding) => !mended.some(({ id }) => id === finding.id));
}

/** For the record of a run that found a pull request there. With `isGiven`, the run only judged it. */
export function describeFollowUp(
  attempt: Attempt,
  { isGiven }: { isGiven: boolean },
): RunRecord["bot"]["follow_up"] {
  const { earlier, ownFiles } = attempt.change;
  if (!earlier) return undefined;
  return {
    files: isGiven ? [] : ownFiles,
    by_people: pathsByPeople(attempt.change),
    modes: earlier.modes,
    steps_left: earlier.steps_left,
    standing: standingIn(attempt),
    mended: attempt.of("review")?.mended ?? [],
  };
}
