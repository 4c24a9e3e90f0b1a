import type { Config } from "./schema.ts";

export interface Mode {
  name: string;
  description: string;
  changesCode: boolean;
  verify: boolean;
  review: boolean;
  /** A repository's own instructions. Built-in modes have theirs in `prompts/modes/`. */
  instructions?: string;
}

const builtIn = [
  { name: "INVESTIGATE", description: "finds the cause", changesCode: false },
  { name: "IMPLEMENT", description: "makes one bounded change, with tests", changesCode: true },
  { name: "REFACTOR", description: "changes structure only", changesCode: true },
  { name: "TEST", description: "adds tests for existing behaviour", changesCode: true },
  { name: "VERIFY", description: "proves that a change works", changesCode: false },
  { name: "PLAN", description: "outlines approaches to work that needs several steps", changesCode: false },
  { name: "RESEARCH", description: "answers a design or library question", changesCode: false },
];

/** What a question runs as. A repository's own mode of this name takes its place in `modesOf` alone. */
export const askMode: Mode = {
  name: "ASK",
  description: "answers a question",
  changesCode: false,
  verify: false,
  review: false,
};

/** The built-in modes and the repository's own, by upper-case name. */
export function modesOf(config: Pick<Config, "modes" | "verify">): Map<string, Mode> {
  const verified = new Set(config.verify.modes.map((name) => name.toUpperCase()));
  const modes = new Map<string, Mode>();
  for (const mode of builtIn) {
    modes.set(mode.name, { ...mode, verify: verified.has(mode.name), review: mode.changesCode });
  }
  modes.set(askMode.name, askMode);
  for (const [key, own] of Object.entries(config.modes)) {
    const name = key.toUpperCase();
    modes.set(name, {
      name,
      description: own.description ?? "is defined by this repository",
      changesCode: own.changesCode,
      verify: own.verify ?? (own.changesCode || verified.has(name)),
      review: own.review ?? own.changesCode,
      instructions: own.instructions,
    });
  }
  return modes;
}
