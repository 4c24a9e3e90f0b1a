import { posix } from "node:path";
import { ecosystems } from "./index.ts";

const commands = new Map(ecosystems.flatMap(({ relocks = {} }) => Object.entries(relocks)));

/** The command that brings this lockfile in step with its manifests, to be run in its folder. */
export function relockCommandFor(path: string): string | undefined {
  return commands.get(posix.basename(path));
}
