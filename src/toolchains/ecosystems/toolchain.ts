import type { ProjectFiles } from "../../config/project-files.ts";

/** A compiler, runtime or package manager whose version a config can name under `toolchains`. */
export interface Toolchain {
  /** Its key under `toolchains`. */
  name: string;
  /** The programs that it brings. */
  programs: string[];
  /**
   * The workflow steps that put this version first on PATH. None may save a cache when the job ends, since a worker
   * has run by then.
   */
  steps(version: string): Step[];
  /** Its steps write to the system's folders, so a runner of the user's own does not get them. */
  needsRoot?: boolean;
  /** The version for a hosted runner when the config names none. */
  impliedVersion?(files: ProjectFiles): Promise<string | undefined>;
  pin?: Pin;

  /** A shell command that prints the version which a command in this folder would get. It downloads nothing. */
  versionCommand: string;
  /** Finds each such version in the output, as its first group. */
  versionPattern: RegExp;
  /** For a tool that spells one version in two ways. */
  normalise?(version: string): string;
  /** A program that fetches this toolchain by itself. Where the commands use it, the one on PATH does not count. */
  suppliedBy?: string;
}

/** A file at the project's root that makes the tool install a version on first use, which confined code cannot do. */
export interface Pin {
  files: string[];
  /** Installs that version, when run at the project's root. */
  install: string;
  /** Finds the name of a version that is not installed in the output of `versionCommand`. */
  missing: RegExp;
}

/** A step of a workflow. Every value is plain text, and never an expression. */
export interface Step {
  /** `owner/repo@commit # tag` */
  uses?: string;
  with?: Record<string, string | boolean>;
  run?: string;
  /** A version reaches a script only through a variable. */
  env?: Record<string, string>;
  /** It only chooses among versions, so it is left out where a pin does that. */
  unlessPinned?: boolean;
}

/** `22.3.0` in `v22.3.0`, or in `Python 22.3.0`, on a line that starts with it or with one word. */
export const PLAIN_VERSION = /^(?:\w+ |v)?(\d+\.\d+\.\d+)/gm;
