import { existsSync } from "node:fs";
import { join } from "node:path";
import { compareToolchains, plainShellIn } from "../checkout/toolchain-versions.ts";
import type { Environment } from "../config/environment.ts";
import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { type Check, type Finding, pass, warn } from "./checks.ts";

interface Machine {
  root: string;
  env: Environment;
  /** Runs go to GitHub's machines, so only runs in a terminal use this one. */
  hosted: boolean | undefined;
}

/** Compares this machine with the toolchains and containers that the project wants. */
export async function checkToolchains(
  project: { config: Config; files: ProjectFiles },
  machine: Machine,
): Promise<Check[]> {
  const findings = {
    toolchains: await versions(project, machine),
    containers: docker(project.config, machine),
  };
  return Object.entries(findings).flatMap(([name, finding]) => (finding ? { name, ...finding } : []));
}

async function versions(
  project: { config: Config; files: ProjectFiles },
  { root, env, hosted }: Machine,
): Promise<Finding | undefined> {
  const comparisons = await compareToolchains(project, plainShellIn(root, env));
  if (comparisons.length === 0) return undefined;
  const lines = comparisons.map((each) => {
    if (each.outcome === "differs") return each.message;
    if (each.outcome === "fits") return `${each.name} ${each.found} is as wanted.`;
    return `${each.name} could not be compared with "${each.wanted}".`;
  });
  const remedies = new Set(comparisons.flatMap((each) => (each.outcome === "differs" ? each.remedy : [])));
  if (remedies.size === 0) return pass(lines.join("\n"));
  if (hosted) lines.push("The workflow installs its own, so this bears only on runs in a terminal.");
  return warn(lines.join("\n"), [...remedies].join("\n"));
}

function docker({ containers }: Config, { env, hosted }: Machine): Finding | undefined {
  if (hosted || containers.length === 0) return undefined;
  const hasDocker = (env.PATH ?? "").split(":").some((folder) => existsSync(join(folder, "docker")));
  if (hasDocker) return pass("`docker` is on this machine's PATH.");
  return warn(
    "The work job starts containers, and this machine has no `docker`. On a runner without it, no job can start.",
    "Install Docker on the runner, use `init --hosted`, or replace `containers` with `services` and run `dangeresque init`.",
  );
}
