import { isObject, type JsonObject } from "../text/json.ts";

const replacedBy = {
  dispatchGate: '"requireInvestigation" and "setup"',
  mergeGate: '"verify" and branch protection',
};

/** Moves the settings that only the command-line tool spells this way to our keys, which win if both are set. */
export function fromCliTool(
  settings: JsonObject,
  engineOverride?: string,
): { settings: JsonObject; warnings: string[] } {
  const { engineDefaults, worker, codexEffort, codexReviewModel, codexReviewEffort, ...rest } = settings;
  const { engine: reviewEngine, model: reviewModel, effort: reviewEffort, ...review } = fields(rest.review);
  const { claude, codex } = fields(engineDefaults);

  const configured = rest.engine ?? fields(worker).engine ?? "claude";
  const engine = engineOverride ?? configured;
  const reviewer = rest.reviewEngine ?? reviewEngine ?? engine;
  const pinned = (name: unknown) => fields(fields(engineDefaults)[String(name)]);
  const workerModel = (name: string) => (configured === name ? fields(worker).model : undefined);
  const ifCodex = (name: unknown, value: unknown) => (name === "codex" ? value : undefined);

  const fallbacks = {
    engine: fields(worker).engine,
    model: workerModel("claude") ?? fields(claude).model,
    codexModel: workerModel("codex") ?? fields(codex).model,
    effort: fields(worker).effort ?? pinned(engine).effort,
    reviewEngine,
    reviewModel,
    reviewEffort: reviewEffort ?? (reviewer === engine ? undefined : pinned(reviewer).effort),
  };
  // The Codex-only keys are narrower than the general ones, so they win while Codex runs.
  const overrides = {
    effort: ifCodex(engine, codexEffort),
    reviewModel: ifCodex(reviewer, codexReviewModel),
    reviewEffort: ifCodex(reviewer, codexReviewEffort),
    review: isObject(rest.review) ? review : undefined,
  };

  const warnings: string[] = [];
  for (const [name, ours] of Object.entries(replacedBy)) {
    if (fields(rest[name]).enabled) warnings.push(`"${name}" is not enforced here. Use ${ours}.`);
    delete rest[name];
  }
  return { settings: { ...present(fallbacks), ...rest, ...present(overrides) }, warnings };
}

const fields = (value: unknown): JsonObject => (isObject(value) ? value : {});
const present = (object: JsonObject) =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined));
