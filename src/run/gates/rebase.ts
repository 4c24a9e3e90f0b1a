import { listed } from "../../text/fence.ts";
import { plural } from "../../text/plural.ts";
import { ending } from "../attempt.ts";
import type { Gate } from "./gate.ts";
import { unlessCodeChanges } from "./gate.ts";
/** Moves the change onto the latest base, so that the later gates see what would be merged. */
export const rebaseGate: Gate<"rebase"> = {
  name: "rebase",
  whySkipped: (run) => (run.subrun || run.strategy.base ? "the base is fixed" : unlessCodeChanges(run)),
  async check({ change, base }) {
    const conflicts = await change.rebase(await base.latest());
    if (conflicts.length === 0)
      return { conflicts, ok: true, detail: `on ${change.footing.base.slice(0, 7)}` };
    const explanation = `The base has moved, and the change conflicts with it in:\n${conflicts.join("\n")}`;
    const message = `The change conflicts with the latest base in ${listed(conflicts)}, so the gates ran on the older one.`;
    return {
      conflicts,
      ok: false,
      detail: plural(conflicts.length, "conflict"),
      complaints: [{ title: "rebase conflict", explanation }],
      reservations: [
        ending("rebase_conflict", message, "Resolve the conflict on the branch, or run the mode again."),
      ],
    };
  },
};
