import type { Mode } from "../config/modes.ts";
import type { Project } from "../project/open.ts";
import type { Rules } from "../project/rules.ts";
import type { Request } from "../records/request.ts";
import type { StoredRun } from "../records/store.ts";
import type { RunParts } from "../run/run.ts";
import type { Wanted } from "../strategies/index.ts";
import { learnMode } from "../strategies/index.ts";
import { approve } from "../strategies/plan/approval.ts";
import { loadRecipe } from "../strategies/recipes/recipe.ts";
import { nearest } from "../text/nearest.ts";
import { wrongCall } from "../text/problem.ts";

/** One run that a request comes to. */
type DueRun = Pick<RunParts, "resumes"> & Omit<Wanted, "options">;

interface DueRuns {
  /** The request with its mode settled. A retry or an approval inherits the earlier request's wishes. */
  request: Request;
  /** The last is the one that was asked for. */
  runs: DueRun[];
}

function modeNamed({ modes }: Project, name: string): Mode {
  const mode = modes.get(name.toUpperCase());
  if (mode) return mode;
  const names = [...modes.keys()];
  throw wrongCall(
    `There is no mode ${JSON.stringify(name)}.`,
    `Did you mean ${nearest(name, names)}? The modes are ${names.join(", ")}.`,
  );
}

/** Which runs a request comes to, given what has been done on the issue. Throws if it makes no sense. */
export async function runsFor(
  asked: Request,
  { project, rules, history }: { project: Project; rules: Rules; history: StoredRun[] },
): Promise<DueRuns> {
  if (asked.action === "learn")
    return { request: { ...asked, mode: learnMode.name }, runs: [{ mode: learnMode }] };
  if (asked.action === "update") return updated(project, asked);
  const choose = asked.action === "retry" ? retried : asked.action === "approve" ? approved : started;
  const { request, runs } = await choose(project, asked, history);
  const last = runs.at(-1);
  if (!last) return { request, runs };
  checkOptions(project, request, last);
  checkTeamOptions(asked, runs);
  if (request.options.recipe) {
    last.recipe = await loadRecipe(request.options.recipe, {
      files: project.files,
      roles: rules.reviewers.roles,
    });
    const { name, modes } = last.recipe;
    if (modes.length > 0 && !modes.includes(last.mode.name))
      throw wrongCall(
        `The recipe ${name} is not for ${last.mode.name}.`,
        `Use it with ${modes.join(" or ")}.`,
      );
  }
  return { request, runs };
}

function started(project: Project, asked: Request, history: StoredRun[]): DueRuns {
  const investigated = history.some(
    ({ record }) => record.mode === "INVESTIGATE" && record.result !== "failure",
  );
  const mode = modeNamed(
    project,
    asked.mode ?? (investigated || asked.action === "fix" ? "IMPLEMENT" : "INVESTIGATE"),
  );
  const investigateFirst =
    mode.changesCode && !investigated && asked.action === "run" && project.config.requireInvestigation;
  return {
    request: { ...asked, mode: mode.name },
    runs: [...(investigateFirst ? [{ mode: modeNamed(project, "INVESTIGATE") }] : []), { mode }],
  };
}

function updated(project: Project, asked: Request): DueRuns {
  const { engine, model, effort, review, verify, rounds, ...others } = asked.options;
  const [unfit] = Object.keys(others);
  if (unfit) throw wrongCall(`--${unfit} does not go with an update.`, "Leave it out.");
  const mode = modeNamed(project, asked.mode ?? "IMPLEMENT");
  return { request: { ...asked, mode: mode.name }, runs: [{ mode, isUpdate: true }] };
}

function approved(project: Project, asked: Request, history: StoredRun[]): DueRuns {
  const { mode, plan, shown } = approve(asked, history);
  const { engine, model, effort } = shown.bot.trigger.options;
  const inherited = asked.options.engine ? { effort } : { engine, model, effort };
  const request = { ...asked, mode, options: { ...inherited, ...asked.options } };
  return {
    request,
    runs: [{ mode: modeNamed(project, mode), plan, resumes: plan.batch && { record: shown } }],
  };
}

async function retried(project: Project, asked: Request, history: StoredRun[]): Promise<DueRuns> {
  const last = history.findLast(({ own }) => own && own.bot.trigger.action !== "review");
  const record = last?.own;
  if (!last || !record) {
    throw wrongCall(
      "No earlier run of this issue is on record here, so there is nothing to retry.",
      "Start the mode that you want. It goes on from any unfinished work on the wip branch. A question is never retried: ask it again.",
    );
  }
  if (record.bot.trigger.action === "learn")
    throw wrongCall(
      "The last run was `learn`, which starts afresh each time.",
      "Repeat `/dangeresque learn`.",
    );
  const { trigger, plan, head_commit: head } = record.bot;
  if (trigger.action === "update") return updated(project, { ...asked, action: "update", mode: record.mode });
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
  const runs: DueRun[] = [
    {
      mode: modeNamed(project, record.mode),
      resumes: { record, report: await project.store.report(last) },
      plan: plan?.chosen && (plan.batch ? plan : { ...plan, steps: [], digest: undefined }),
    },
  ];
  // The run that stopped was the investigation before the one that was asked for.
  if (trigger.mode && trigger.mode !== record.mode) runs.push({ mode: modeNamed(project, trigger.mode) });
  return { request, runs };
}

function checkOptions({ config }: Project, { options }: Request, { mode, plan }: DueRun): void {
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
function checkTeamOptions({ options }: Request, runs: DueRun[]): void {
  const has = (name: string) => runs.some(({ mode }) => mode.name === name);
  if (options.depth && !has("RESEARCH"))
    throw wrongCall("--depth sets how far research goes.", "Use it with RESEARCH.");
  if (options.agents && !has("INVESTIGATE") && !has("RESEARCH")) {
    throw wrongCall(
      "--agents is for investigations and research.",
      "Use it with INVESTIGATE or RESEARCH. For competing changes, use --candidates.",
    );
  }
}
