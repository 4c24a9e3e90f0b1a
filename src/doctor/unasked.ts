import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { RUN_WORKFLOW, TRIGGER_WORKFLOW } from "../init/installation.ts";
import { takesUnaskedRuns } from "../triggers/unasked.ts";
import { type Check, type Finding, warn } from "./checks.ts";

/** What the installed workflows keep the bot from doing by itself, if anything. */
export async function whatAnUpgradeAdds(files: ProjectFiles, config: Config): Promise<Finding | undefined> {
  const run = await files.read(RUN_WORKFLOW);
  const trigger = await files.read(TRIGGER_WORKFLOW);
  if (run === undefined) return undefined;
  // Without a trigger workflow the App routes, and it hears every event.
  const misses = (word: string) => !takesUnaskedRuns(run) || trigger?.includes(word) === false;
  const gains: string[] = [];
  if (misses("synchronize")) gains.push("checks on a person's push to the bot's branch");
  if (config.keepMergeable && misses("  push:")) gains.push("updates after a conflict (`keepMergeable`)");
  if (config.checkPulls !== "off" && misses("reopened"))
    gains.push("checks on every pull request (`checkPulls`)");
  if (gains.length === 0) return undefined;
  return warn(
    `The workflows go on working. An upgrade would add: ${gains.join("; ")}.`,
    "Run `dangeresque init`, with --force if you edited them, then commit and push.",
  );
}

/** A team that has only its own pull requests checked needs no engine, so a missing one is no failure. */
export function unlessGatesSuffice(check: Check, config: Config | undefined): Check {
  if (check.status !== "fail" || config?.checkPulls !== "gates") return check;
  return { ...check, status: "warn", detail: `${check.detail} \`checkPulls\` works without it.` };
}
