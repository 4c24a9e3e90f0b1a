import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { Expression } from "./expressions.ts";

function readDefault(value: unknown) {
  const whole = /^\$\{\{([^}]*)\}\}$/.exec(String(value));
  if (whole) return new Expression(whole[1]);
  if (String(value).includes("${{"))
    throw new Error(`The rig runner does not implement a default that mixes text and expressions: ${value}`);
  return value;
}

export function parseAction(folder: string): { main: string; defaults: Record<string, unknown> } {
  const path = join(folder, "action.yml");
  if (!existsSync(path)) throw new Error(`Can't find 'action.yml' under '${folder}'.`);
  const { runs, inputs = {} } = parse(readFileSync(path, "utf8"));
  const { using, main, ...rest } = runs;
  if (using !== "node24" || Object.keys(rest).length > 0)
    throw new Error(`The rig runner implements only "using: node24" with "main": ${path}`);
  const defaults = Object.entries<{ default?: unknown }>(inputs).map(([name, input]) => [
    name,
    readDefault(input.default ?? ""),
  ]);
  return { main, defaults: Object.fromEntries(defaults) };
}
