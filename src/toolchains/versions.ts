import satisfies from "semver/functions/satisfies.js";
import validRange from "semver/ranges/valid.js";
import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { fromEcosystems } from "./ecosystems/index.ts";
import type { Pin, Toolchain } from "./ecosystems/toolchain.ts";

/** In the order in which they are set up. */
export const toolchains = fromEcosystems((ecosystem) => ecosystem.toolchains);

/** Whether a setup or verify command calls one of these programs. */
export function isCalled(programs: string[], { setup, verify }: Config): boolean {
  // A program may also be named inside quotes or `$(…)`, so this is a search of the text.
  const words = [...setup, ...verify.commands].flatMap(({ cmd }) => cmd.split(/[\s;&|()]+/));
  return programs.some((program) => words.includes(program));
}

/** The toolchain's pin, if the project has such a file. */
export async function pinIn(files: ProjectFiles, { pin }: Toolchain): Promise<Pin | undefined> {
  for (const path of pin?.files ?? []) {
    if ((await files.read(path)) !== undefined) return pin;
  }
  return undefined;
}

export function versionsIn(output: string, { versionPattern, normalise }: Toolchain): string[] {
  const found = [...output.matchAll(versionPattern)].map(([, version = ""]) => version);
  return found.map((version) => withThreeParts(normalise?.(version) ?? version));
}

function withThreeParts(version: string): string {
  return [...version.split("."), "0", "0"].slice(0, 3).join(".");
}

/** Undefined where there is nothing to compare, as with `stable`, `lts/*` or `pypy3.10`. */
export function fits(found: string[], wanted: string, { normalise }: Toolchain): boolean | undefined {
  const range = rangeOf(normalise?.(wanted) ?? wanted);
  if (range === undefined || found.length === 0) return undefined;
  return found.some((version) => satisfies(version, range));
}

/** Python's `~=3.9` reaches further than npm's `~3.9`, and `3.14-dev` or `1.25.0-rc.1` names no release. */
const NOT_A_RANGE_OF_RELEASES = /~=|\d-\w/;

function rangeOf(wanted: string): string | undefined {
  if (NOT_A_RANGE_OF_RELEASES.test(wanted)) return undefined;
  // Python writes `>=3.9,<4` and `==3.12.*`. Some actions take several versions, one on each line.
  const text = wanted.trim().replaceAll(",", " ").replaceAll("==", "=").replaceAll("\n", " || ");
  return validRange(text) ?? undefined;
}
