import type { PassUsage } from "../../records/schema.ts";
import { clip } from "../../text/clip.ts";
import { inertCell } from "../escape.ts";
import { dollars, duration, type Section, table, tokens } from "../format.ts";

const sum = (passes: PassUsage[], of: (pass: PassUsage) => number) =>
  passes.reduce((total, pass) => total + of(pass), 0);

export const engineOf = ({ engine, model }: Pick<PassUsage, "engine" | "model">) =>
  model ? `${engine} (${model})` : engine;

export const tokensOf = (passes: PassUsage[]) =>
  tokens(sum(passes, (pass) => pass.input_tokens + pass.cached_tokens + pass.output_tokens));

export function costOf(passes: PassUsage[]): string {
  const priced = passes.filter((pass) => pass.cost_usd !== null);
  if (priced.length === 0) return "cost not reported";
  return `${priced.length < passes.length ? "at least " : ""}${dollars(sum(priced, (pass) => pass.cost_usd ?? 0))}`;
}

export const usageByRole: Section = ({ bot }) => {
  if (bot.usage.length < 2) return undefined;
  const rows = [...new Set(bot.usage.map((pass) => pass.role))].map((role) => {
    const passes = bot.usage.filter((pass) => pass.role === role);
    const engines = new Set(passes.map(engineOf));
    return [
      inertCell(clip(role, 60)),
      inertCell(clip([...engines].join(", "), 120)),
      String(passes.length),
      duration(sum(passes, (pass) => pass.duration_ms)),
      tokensOf(passes),
      costOf(passes),
    ];
  });
  return table(["Role", "Engine", "Passes", "Time", "Tokens", "Cost"], rows);
};
