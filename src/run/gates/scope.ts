import { isWithheld, statusOf } from "../outcome.ts";
import type { Gate } from "./gate.ts";
import { unlessCodeChanges } from "./gate.ts";

/** Scope, guards and protected paths. */
export const scopeGate: Gate<"scope"> = {
  name: "scope",
  whySkipped: unlessCodeChanges,
  async check(_work, earlier) {
    const { scope, trespass, files } = earlier.change;
    const withheld = isWithheld(earlier.change);
    const explanation = `Your step does not own these. Undo your changes to them:\n${trespass.join("\n")}`;
    return {
      ok: !withheld,
      detail: `${scope.in_scope.length} in scope, ${scope.extended.length} extended, ${scope.outside.length} outside`,
      halts: withheld || trespass.length > 0 || files.length === 0 || statusOf(earlier) === "blocked",
      complaints: trespass.length > 0 ? [{ title: "files of another step", explanation }] : [],
    };
  },
};
