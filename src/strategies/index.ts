import type { Mode } from "../config/modes.ts";
import type { RunOptions } from "../records/request.ts";
import type { Plan } from "../records/teamwork.ts";
import type { Strategy } from "../run/run.ts";
import { contest } from "./candidates/contest.ts";
import { takeConclusions } from "./conclusions.ts";
import { planSteps } from "./plan/batch.ts";
import { planDrafting } from "./plan/drafting.ts";
import { following } from "./recipes/following.ts";
import type { Recipe } from "./recipes/recipe.ts";
import { investigation } from "./research/hypotheses.ts";
import { learn } from "./research/learn.ts";
import { research } from "./research/research.ts";
import { singleWorker } from "./single-worker.ts";
import { update } from "./update.ts";

/** What decides how a run is done. */
export interface Wanted {
  mode: Mode;
  options: RunOptions;
  /** The plan that an approval set going. */
  plan?: Plan;
  recipe?: Recipe;
  /** The run merges the base into the branch. */
  isUpdate?: boolean;
}

/** What `/dangeresque learn` runs as. It is in no table of modes, since only that command gathers its input. */
export const learnMode: Mode = {
  name: "LEARN",
  description: "proposes rules from an issue's reviews",
  changesCode: false,
  verify: false,
  review: false,
};

/** A repository that gives a mode its own instructions wants a worker to follow them, not a team. */
const isBuiltIn = (mode: Mode, name: string) =>
  mode.name === name && mode.instructions === undefined && !mode.changesCode;
/** A team checks its citations as it goes. */
const team = (work: Strategy["work"]): Strategy => ({ prompt: {}, checks: [], work });

type Row = (wanted: Wanted, worker: Strategy) => Strategy | false | undefined;

/** The first row that fits decides. `worker` is the strategy for subruns. */
const table: Row[] = [
  ({ mode, isUpdate }) => isUpdate && update(mode),
  ({ mode, plan }, worker) => plan?.batch && planSteps(plan, singleWorker(mode), worker),
  ({ mode, options: { candidates } }, worker) =>
    mode.changesCode &&
    candidates !== undefined && { ...singleWorker(mode), attempts: contest(candidates, worker) },
  ({ mode }) => mode === learnMode && team(learn),
  ({ mode }) => isBuiltIn(mode, "RESEARCH") && team(research),
  ({ mode, options: { agents } }) =>
    isBuiltIn(mode, "INVESTIGATE") &&
    agents !== undefined && { ...team(investigation(agents)), checks: [takeConclusions] },
  ({ mode, plan }) => mode.name === "PLAN" && planDrafting(plan, singleWorker(mode)),
];

export function strategyFor(wanted: Wanted): Strategy {
  const worker = following(wanted.recipe, singleWorker(wanted.mode));
  for (const row of table) {
    const strategy = row(wanted, worker);
    if (strategy) return following(wanted.recipe, strategy);
  }
  return worker;
}
