import type { Config, Effort, EngineName } from "../config/schema.ts";
import { products } from "../engines/products.ts";
import type { RunOptions } from "../records/request.ts";

export interface EngineChoice {
  engine: EngineName;
  model: string | undefined;
  effort: Effort;
}

export function workerChoice(config: Config, options: RunOptions): EngineChoice {
  const { engine, effort } = config;
  return choose(options, { engine, model: configuredModel(engine, config), effort }, config);
}

export function reviewerChoice(config: Config, options: RunOptions): EngineChoice {
  const worker = workerChoice(config, options);
  // After `--engine` the reviewer follows the worker to an engine for which `reviewModel` was not written.
  const followsToOtherEngine = config.reviewEngine === undefined && worker.engine !== config.engine;
  const model = followsToOtherEngine ? undefined : config.reviewModel;
  return choose({ engine: config.reviewEngine, model, effort: config.reviewEffort }, worker, config);
}

/** `wanted` where it says something, else `usual`. A model's name does not carry over to another engine. */
export function choose(wanted: Partial<EngineChoice>, usual: EngineChoice, config: Config): EngineChoice {
  const engine = wanted.engine ?? usual.engine;
  const usualModel = engine === usual.engine ? usual.model : configuredModel(engine, config);
  return { engine, model: wanted.model ?? usualModel, effort: wanted.effort ?? usual.effort };
}

function configuredModel(engine: EngineName, config: Config): string | undefined {
  return config[products[engine].modelKey];
}
