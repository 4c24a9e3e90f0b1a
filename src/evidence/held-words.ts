import type { HeldHunk, Mutant, WhyUntold } from "../records/gate-results.ts";
import { plural } from "../text/plural.ts";

const UNTOLD: Record<WhyUntold, string> = {
  not_tried: "it was not tried",
  no_time: "there was no time to try it",
  old_tests_not_run: "the change's tests pass without it, and there was no time for the others",
  setup_not_run: "the tests pass without it, but set-up may read it and was not run again",
  does_not_load: "the code or its tests do not load without it",
  unclear: "the tests gave no clear result without it",
};

/** Such as "3 of 4 changes are held by a test". */
export function heldCount(hunks: HeldHunk[]): string {
  const held = hunks.filter((hunk) => hunk.held).length;
  const untold = hunks.filter((hunk) => hunk.held === null).length;
  const count = `${held} of ${plural(hunks.length, "change")} ${hunks.length === 1 ? "is" : "are"} held by a test`;
  return untold > 0 ? `${count}; for ${untold} it could not be told` : count;
}

/** The planted faults that no test was seen to notice, with a sentence for each. */
export function missedFaults(mutants: Mutant[] = []): { path: string; line: number; text: string }[] {
  return mutants
    .filter(({ noticed }) => !noticed)
    .map(({ path, line, fault, old_tests_not_run }) => {
      const untried = old_tests_not_run ? ", and there was no time for the other tests" : "";
      const what = fault ? `: ${fault}` : "";
      return { path, line, text: `The change's tests missed a fault planted here${untried}${what}` };
    });
}

/** The hunks that are not known to be held, with a sentence for each. Those that surely are not come first. */
export function unheldHunks(hunks: HeldHunk[] = []): { path: string; line: number; text: string }[] {
  const unheld = hunks.filter(({ held }) => held === false);
  const untold = hunks.filter(({ held }) => held === null);
  return [
    ...unheld.map(({ path, line }) => ({ path, line, text: "No test fails when this change is undone" })),
    ...untold.map(({ path, line, why = "not_tried" }) => ({
      path,
      line,
      text: `Unknown whether a test holds this change: ${UNTOLD[why]}`,
    })),
  ];
}
