import { parse as parseToml } from "smol-toml";
import type * as z from "zod";
import type { configSchema } from "../../config/schema.ts";
import { globMatcher } from "../../text/globs.ts";

type Settings = z.input<typeof configSchema>;
export type Setup = NonNullable<Settings["setup"]>[number];
export type Verify = NonNullable<NonNullable<Settings["verify"]>["commands"]>[number];

export interface Commands {
  setup: Setup[];
  verify: Verify[];
}

/** A folder of the repository. Names are relative to it. */
export interface Folder {
  /** From the repository's root, which is "". */
  path: string;
  /** Every file in it and below it. */
  files: string[];
  has(name: string): boolean;
  text(name: string): Promise<string>;
  /** The command that starts a script of this folder. */
  script(name: string): string;
}

export interface Ecosystem {
  name: string;
  /** The name of a file that makes a folder one of its projects. */
  manifest: RegExp;
  /** The hosts of its public registries. */
  registries: string[];
  /** To be run in the folder. `outer` holds the projects of this ecosystem round it, outermost first. */
  commands(folder: Folder, outer: Folder[]): Promise<Commands | undefined>;
  /** Its tests are projects of their own, so one in a folder named `tests` is no fixture. */
  hasTestProjects?: boolean;
}

export const check = (name: string, cmd: string): Verify => ({
  name,
  cmd,
  on_failure: name === "lint" ? "warn" : "block",
  ...(name === "test" && { proves: true }),
});

/** For a toolchain that downloads and compiles much on its first start. */
export const slow = <Command extends Setup | Verify>(command: Command): Command => ({
  ...command,
  timeout_ms: 1_200_000,
});

/** A file that cannot be read counts as empty: the project's own tools will say what is wrong with it. */
export async function readToml<Schema extends z.ZodType>(folder: Folder, name: string, schema: Schema) {
  try {
    return schema.parse(parseToml(await folder.text(name)));
  } catch {
    return schema.parse({});
  }
}

/** Whether a workspace's patterns, of which those with `!` exclude, take a folder in. */
export function isMember(folder: Pick<Folder, "path">, workspace: Folder, patterns: string[]): boolean {
  // A glob also matches all that is below it, so both sides end in a mark.
  const path = `${folder.path.slice(workspace.path ? workspace.path.length + 1 : 0)}/#`;
  const matches = (globs: string[]) => globMatcher(globs.map((glob) => `${glob}/#`))(path);
  const excluded = patterns.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1));
  return matches(patterns) && !matches(excluded);
}
