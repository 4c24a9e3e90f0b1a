import type { Mode } from "../config/modes.ts";
import { type Ending, ending } from "../run/attempt.ts";
import { passGates } from "../run/gates/index.ts";
import { measure } from "../run/measure.ts";
import type { Strategy } from "../run/run.ts";
import { note } from "../run/run.ts";
import { changedPaths } from "../scope/classify.ts";

/** What a change that no worker made is judged as. It is in no table of modes, since nobody can stage it. */
export const judgingMode = (name: string, review: boolean): Mode => ({
  ...{ name, review, changesCode: true, verify: true },
  description: "puts a given change through the gates",
});

interface Given {
  base: string;
  head: string;
  /** What is already known to keep it from passing. */
  reservations?: Ending[];
}

/** Puts a commit through the gates as it is, once. `base` is where it branched off. */
export const givenChange = ({ base, head, reservations = [] }: Given): Strategy => ({
  base,
  prompt: {},
  checks: [],
  work: async () => ({ ok: true, detail: "given" }),
  async attempts(work) {
    if (work.latest.attempt.stop) return;
    await work.change.adopt(head);
    await measure(work);
    const { change, details } = work.latest.attempt;
    const report = `<!-- SUMMARY -->\nMode: ${work.mode.name} | Status: implemented, unverified\n<!-- /SUMMARY -->\n\nNo worker made this change, so there are no claims about it but its author's own.\n`;
    const empty = ending(
      "no_changes",
      `Nothing differs from ${base.slice(0, 7)}.`,
      "Name an earlier base, such as `--base HEAD~1`.",
    );
    const unrun = ending(
      "not_run",
      "It was read and not run, because a fork's code runs only with isolation on.",
      "Let your own CI test it, or set `isolation.enabled`.",
    );
    const isUnrun = work.project.isForeign && !work.config.isolation.enabled;
    note(work, "worker", {
      report,
      details,
      explained: true,
      reservations: [...reservations, ...(change.files.length === 0 ? [empty] : isUnrun ? [unrun] : [])],
    });
    // Its author chose its scope. On the bot's own pull request, what a worker left outside stays so.
    const paths = changedPaths(change.files);
    const outside = paths.filter((path) => change.earlier?.outside.includes(path));
    note(work, "change", {
      ...change,
      protectedChanges: [],
      scope: { in_scope: paths.filter((path) => !outside.includes(path)), extended: [], outside },
    });
    await passGates(work);
  },
});
