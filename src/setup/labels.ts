import { modesOf } from "../config/modes.ts";
import type { Config } from "../config/schema.ts";
import type { Label } from "../github/setup.ts";

/** One trigger label per mode. GitHub takes descriptions of up to 100 characters. */
export function triggerLabels(config: Config): Label[] {
  return [...modesOf(config).values()].map((mode) => ({
    name: `dangeresque:${mode.name.toLowerCase()}`,
    description: [...`Starts a run that ${mode.description}`].slice(0, 100).join(""),
    color: mode.changesCode ? "d93f0b" : "1d76db",
  }));
}
