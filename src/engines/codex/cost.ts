import { Problem } from "../../text/problem.ts";
import type { Environment, Usage } from "../engine.ts";

/** Dollars per million input, cached and output tokens. An assumption, not any model's list price. */
const ASSUMED_PRICES = "5,0.5,30";

/** Codex reports no cost, so a cost cap has to work from an estimate. Without a cap or prices there is none. */
export function costEstimator(env: Environment, maxCostUsd?: number): (usage: Usage) => number | null {
  const stated = env.DANGERESQUE_CODEX_PRICES?.trim();
  if (!stated && maxCostUsd === undefined) return () => null;
  const prices = (stated || ASSUMED_PRICES)
    .split(/[\s,$]+/)
    .filter(Boolean)
    .map(Number);
  const [input = 0, cached = 0, output = 0] = prices;
  if (prices.length !== 3 || !prices.every((price) => price >= 0)) {
    throw new Problem({
      type: "config",
      message: `DANGERESQUE_CODEX_PRICES is "${stated}", which is not three prices.`,
      suggestion: `Give dollars per million input, cached and output tokens, such as ${ASSUMED_PRICES}.`,
    });
  }
  return (usage) =>
    (usage.inputTokens * input + usage.cachedTokens * cached + usage.outputTokens * output) / 1e6;
}
