import { damageIn } from "../workspace/file-damage.ts";
import type { Remarks } from "./attempt.ts";
import type { Work } from "./run.ts";
import { submoduleReservations, takenOutOf } from "./submodules.ts";

/** What a change's diff does not show plainly: damage to its files, and edits that it could not hold. */
export async function sideEffectsOf(work: Work, from: string): Promise<Remarks> {
  const { project, change } = work;
  const damage = await damageIn(project.repository.git, { from, to: change.head });
  const takenOut = takenOutOf(work);
  return {
    details: { damage: damage.length > 0 ? damage : undefined, submodule_edits: takenOut },
    reservations: submoduleReservations(takenOut),
  };
}
