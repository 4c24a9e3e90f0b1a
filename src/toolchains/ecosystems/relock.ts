import { posix } from "node:path";
import { fromEcosystems } from "./index.ts";

const commands = new Map(fromEcosystems(({ relocks }) => relocks).flatMap((row) => Object.entries(row)));

/** The command that brings this lockfile in step with its manifests, to be run in its folder. */
export function relockCommandFor(path: string): string | undefined {
  return commands.get(posix.basename(path));
}
