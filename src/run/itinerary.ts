import type { Mode } from "../config/modes.ts";
import type { Request } from "../records/request.ts";
import type { StoredRun } from "../records/store.ts";
import { nearest } from "../text/nearest.ts";
import { wrongCall } from "../text/problem.ts";
import type { Brief } from "./brief.ts";
import { learnMode } from "./knowledge.ts";
import { approve } from "./plan/approval.ts";
import { loadRecipe } from "./recipes/recipe.ts";
import type { RunParts } from "./run.ts";
import type { Site } from "./site.ts";

/** One run that a request comes to. */
type Leg = Pick<RunParts, "mode" | "resumes" | "plan" | "recipe">;

interface Itinerary {
  /** The request with its mode settled. A retry or an approval inherits the earlier request's wishes. */
  request: Request;
  /** The last is the one that was asked for. */
  legs: Leg[];
}

function modeNamed({ project: { modes } }: Site, name: string): Mode {
  const mode = modes.get(name.toUpperCase());
  if (mode) return mode;
  const names = [...modes.keys()];
  throw wrongCall(
    `There is no mode ${JSON.stringify(name)}.`,
    `Did you mean ${nearest(name, names)}? The modes are ${names.join(", ")}.`,
  );
}

/** Which runs a request comes to, given what has been done on the issue. Throws if it makes no sense. */
export async function itineraryFor(
  asked: Request,
  { site, brief, history }: { site: Site; brief: Brief; history: StoredRun[] },
): Promise<Itinerary> {
  if (asked.action === "learn")
    return { request: { ...asked, mode: learnMode.name }, legs: [{ mode: learnMode }] };
  const choose = asked.action === "retry" ? retried : asked.action === "approve" ? approved : started;
  const { request, legs } = await choose(site, asked, history);
  const last = legs.at(-1);
  if (!last) return { request, legs };
  checkOptions(site, request, last);
  checkTeamOptions(asked, legs);
  if (request.options.recipe) {
    last.recipe = await loadRecipe(request.options.recipe, {
      files: site.project.files,
      roles: brief.reviewers.roles,
    });
    const { name, modes } = last.recipe;
    if (modes.length > 0 && !modes.includes(last.mode.name))
      throw wrongCall(
        `The recipe ${name} is not for ${last.mode.name}.`,
        `Use it with ${modes.join(" or ")}.`,
      );
  }
  return { request, legs };
}

function started(site: Site, asked: Request, history: StoredRun[]): Itinerary {
  const investigated = history.some(
    ({ record }) => record.mode === "INVESTIGATE" && record.result !== "failure",
  );
  const mode = modeNamed(
    site,
    asked.mode ?? (investigated || asked.action === "fix" ? "IMPLEMENT" : "INVESTIGATE"),
  );
  const investigateFirst =
    mode.changesCode && !investigated && asked.action === "run" && site.project.config.requireInvestigation;
  return {
    request: { ...asked, mode: mode.name },
    legs: [...(investigateFirst ? [{ mode: modeNamed(site, "INVESTIGATE") }] : []), { mode }],
  };
}

function approved(site: Site, asked: Request, history: StoredRun[]): Itinerary {
  const { mode, plan, shown } = approve(asked, history);
  const { engine, model, effort } = shown.bot.trigger.options;
  const inherited = asked.options.engine ? { effort } : { engine, model, effort };
  const request = { ...asked, mode, options: { ...inherited, ...asked.options } };
  return { request, legs: [{ mode: modeNamed(site, mode), plan, resumes: plan.batch && { record: shown } }] };
}

async function retried(site: Site, asked: Request, history: StoredRun[]): Promise<Itinerary> {
  const last = history.findLast(({ own }) => own);
  const record = last?.own;
  if (!last || !record) {
    throw wrongCall(
      "No earlier run of this issue is on record here, so there is nothing to retry.",
      "Start the mode that you want. It goes on from any unfinished work on the wip branch.",
    );
  }
  if (record.bot.trigger.action === "learn")
    throw wrongCall(
      "The last run was `learn`, which starts afresh each time.",
      "Repeat `/dangeresque learn`.",
    );
  const { trigger, plan, head_commit: head } = record.bot;
  // Once a contest has left work, that work is carried on alone. A model's name does not suit another engine.
  const { candidates, metric, model, ...kept } = trigger.options;
  const request: Request = {
    ...asked,
    mode: trigger.mode,
    guidance: [trigger.guidance, asked.guidance].filter(Boolean).join("\n\n"),
    options: {
      ...kept,
      ...(!head && { candidates, metric }),
      ...(!asked.options.engine && { model }),
      ...asked.options,
    },
  };
  const legs: Leg[] = [
    {
      mode: modeNamed(site, record.mode),
      resumes: { record, report: await site.store.report(last) },
      plan: plan?.chosen && (plan.batch ? plan : { ...plan, steps: [], digest: undefined }),
    },
  ];
  // The run that stopped was the investigation before the one that was asked for.
  if (trigger.mode && trigger.mode !== record.mode) legs.push({ mode: modeNamed(site, trigger.mode) });
  return { request, legs };
}

function checkOptions({ project: { config } }: Site, { options }: Request, { mode, plan }: Leg): void {
  if (options.with?.length && mode.changesCode)
    throw wrongCall(`--with cannot be used in ${mode.name}, which pushes its result.`, "Use it with VERIFY.");
  if (options.candidates && (!mode.changesCode || plan))
    throw wrongCall(
      "--candidates is for one change to the code.",
      "Use it with IMPLEMENT, REFACTOR or TEST.",
    );
  if (options.metric && !options.candidates)
    throw wrongCall("--metric ranks candidates.", "Add --candidates 3.");
  if (options.metric && !Object.hasOwn(config.metrics, options.metric)) {
    const near = nearest(options.metric, Object.keys(config.metrics));
    throw wrongCall(
      `There is no metric "${options.metric}".`,
      near ? `Did you mean ${near}?` : "Define it under `metrics` in the config.",
    );
  }
}

/** Only what was typed now counts: a retry may inherit `--agents` from an investigation that has finished. */
function checkTeamOptions({ options }: Request, legs: Leg[]): void {
  const runs = (name: string) => legs.some(({ mode }) => mode.name === name);
  if (options.depth && !runs("RESEARCH"))
    throw wrongCall("--depth sets how far research goes.", "Use it with RESEARCH.");
  if (options.agents && !runs("INVESTIGATE") && !runs("RESEARCH")) {
    throw wrongCall(
      "--agents is for investigations and research.",
      "Use it with INVESTIGATE or RESEARCH. For competing changes, use --candidates.",
    );
  }
}
