import type { ProjectFiles } from "../../config/project-files.ts";
import type { Config } from "../../config/schema.ts";
import { codeSpan } from "../../text/fence.ts";
import { wrongConfig } from "../../text/problem.ts";
import type { Pin, Step, Toolchain } from "../../toolchains/ecosystems/toolchain.ts";
import { isCalled, pinIn, toolchains } from "../../toolchains/versions.ts";
import { CHECKOUT_FOLDER } from "../installation.ts";
import { literals } from "./yaml-text.ts";

/** What the work job installs of one toolchain. */
export interface Installed {
  toolchain: Toolchain;
  version?: string;
  pin?: Pin;
}

export async function toolchainsToInstall(
  config: Config,
  files: ProjectFiles,
  { hosted }: { hosted?: boolean },
): Promise<Installed[]> {
  refuseUnknownNames(config);
  const all: Installed[] = [];
  for (const toolchain of toolchains) {
    if (toolchain.needsRoot && !hosted) continue;
    let version = config.toolchains[toolchain.name];
    if (!version && hosted && isCalled(toolchain.programs, config))
      version = await toolchain.impliedVersion?.(files);
    // Without isolation, the tool installs a pinned version by itself.
    const pinMatters = Boolean(version) || config.isolation.enabled;
    const pin = pinMatters ? await pinIn(files, toolchain) : undefined;
    if (version || pin) all.push({ toolchain, version, pin });
  }
  return all;
}

function refuseUnknownNames(config: Config): void {
  const known = toolchains.map(({ name }) => name);
  const unknown = Object.keys(config.toolchains).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw wrongConfig(
    `\`toolchains\` in the config names ${codeSpan(unknown)}, which the workflow cannot set up.`,
    `The names are ${known.join(", ")}. Any other tool needs a step of your own in .dangeresque/work-job.yml.`,
  );
}

/** The steps as the workflow has them. */
export function stepsFor({ toolchain, version, pin }: Installed) {
  const steps: Step[] = version ? toolchain.steps(version) : [];
  // The file is read when the job runs, so a new pin needs no new workflow.
  if (pin) steps.push({ run: `cd ${CHECKOUT_FOLDER} && ${pin.install}` });
  const where = `The version of ${toolchain.name} in the config`;
  return steps
    .filter(({ unlessPinned }) => !(unlessPinned && pin))
    .map((step, index) => ({
      name: `${index === 0 ? "Set up" : "Finish setting up"} ${toolchain.name}`,
      uses: step.uses,
      with: step.with && literals(step.with, where),
      env: step.env && literals<never>(step.env, where),
      run: step.run,
    }));
}
