import type { Config } from "../config/schema.ts";
import type { Check } from "./checks.ts";

/** A team that has only its own pull requests checked needs no engine, so a missing one is no failure. */
export function unlessGatesSuffice(check: Check, config: Config | undefined): Check {
  if (check.status !== "fail" || config?.checkPulls !== "gates") return check;
  return { ...check, status: "warn", detail: `${check.detail} \`checkPulls\` works without it.` };
}
