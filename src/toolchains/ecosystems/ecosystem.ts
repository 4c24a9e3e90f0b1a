import type { Environment } from "../../config/environment.ts";
import type { ProjectFiles } from "../../config/project-files.ts";
import type { Commands } from "./commands.ts";
import type { Folder } from "./folder.ts";
import type { Toolchain } from "./toolchain.ts";

/** All that we know of one way to install and build a project. A part that does not apply is left out. */
export interface Ecosystem {
  name: string;

  /** The name of a file that makes a folder one of its projects. */
  marker: RegExp;
  /** To be run in the folder. `outer` holds the projects of this ecosystem round it, outermost first. */
  commands(folder: Folder, outer: Folder[]): Promise<Commands | undefined>;
  /** Its tests are projects of their own, so one in a folder named `tests` is no fixture. */
  hasTestProjects?: boolean;
  /** Its test command only runs what its build has made, so a failed build must block. */
  testsNeedBuild?: boolean;
  /** Its commands mostly call another ecosystem's, so they count only for jobs that no other one does. */
  wrapsOthers?: boolean;

  /** Globs for the names of the files that list dependencies. When one changes, setup runs again. */
  manifests?: string[];
  /** The names of the files that pin dependencies. When one changes, setup runs again. */
  lockfiles?: string[];
  /** For a lockfile's name, the command that brings it in step with the manifests and moves as few pins as it can. */
  relocks?: Record<string, string>;
  install?: Installer;
  /** A command that prints other copies of these files which `cmd` could load: on each line a place, then the checkout's files for it, between tabs. */
  findsOtherCopies?: (cmd: string, changed: string[]) => string | undefined;
  /** A folder of this name always holds other people's packages, side by side. */
  packageFolder?: string;
  /** A folder of this name holds a project's own copy of the toolchain. */
  environmentFolder?: string;
  litter?: Litter;
  /** Its compiler's output, known by a file that it `holds`. It is reused in later checkouts, so it must be free of their paths. */
  buildFolder?: { name: string; holds: string };

  /** The hosts of its public registries. */
  registries?: string[];
  redirectingRegistry?: RedirectingRegistry;
  home?: HomeFiles;
  variables?: Variables;
  toolchains?: Toolchain[];
  /** How to get each program that GitHub's Ubuntu images lack, when no version of it is wanted. */
  hostedInstalls?: { program: string; install: string }[];

  /** What the project's formatters ask of the files that `init` writes. */
  formatting?(files: ProjectFiles): Promise<Formatting>;
  /** Whether a tool of the project enforces Conventional Commits. `paths` lists every file. */
  enforcesConventionalCommits?(files: ProjectFiles, paths: string[]): Promise<boolean>;
}

/** How it installs dependencies, so that setup need not run again for a change that cannot alter its result. */
export interface Installer {
  /** Matches a step that installs, with its words joined by spaces and its program's folder left out. */
  step: RegExp;
  /** Globs for what such a step reads besides manifests and lockfiles. `ANY_FILE` if it runs or copies the project's code. */
  reads(step: string, site: InstallSite): Promise<string[]>;
  /** One of those globs, of whose files it only notes which ones there are, and the `lines` that match. */
  skims?: { files: string; lines: RegExp };
}

export const ANY_FILE = "**";

/** The folder in which a step runs. Names are relative to it. */
export interface InstallSite extends Pick<Folder, "text"> {
  files(): Promise<string[]>;
}

/** What its tools leave in a project, at any depth, and nobody means to commit. */
export interface Litter {
  folders?: string[];
  files?: string[];
  endings?: string[];
}

/** A registry that sends some downloads on to a storage host, where anyone can have a bucket. */
export interface RedirectingRegistry {
  host: string;
  /** How every address in its own bucket starts. */
  storage: string;
  /** The variable that lists the registries for its tools, and what they take if it is unset. */
  variable: string;
  usualValue: string;
}

/** Paths from the home folder. */
export interface HomeFiles {
  /** Where downloads are kept. A stored cache is named after its path, so a new spelling starts empty. */
  caches?: string[];
  /** Caches, or folders in one, that the verify commands fill. Later runs get the base's, so none may hold a test's result. */
  buildCaches?: string[];
  /** Files that name a registry, and may hold its login on lines of their own. */
  settings?: string[];
  /** A line of those files that holds a login, although no word such as "token" says so. */
  loginLine?: RegExp;
  /** Files whose logins cannot be left out line by line. */
  logins?: string[];
  /** Lines that confined code finds at the end of one of those files. */
  addedSettings?: { file: string; line: string }[];
  /** Globs, from the system's cache folder, for programs that its tools download, such as browsers. */
  downloadedPrograms?: string[];
  /** Folders that may hold its programs, and into which those also write notes of their own. */
  writtenInstallations?: string[];
}

/** A variable's name, or an expression for a family of names. Both count in upper and lower case. */
export type VariableName = string | RegExp;

export interface Variables {
  /** These move a cache or the settings away from their usual place in the home folder. */
  relocations?: VariableName[];
  /** These hold a private registry's address or login. */
  registry?: VariableName[];
  /** These are named like a proxy's address, but hold a registry's. */
  notProxies?: string[];
  /** These name a file or folder that its programs have to read. */
  readablePaths?: string[];
  /** What confined code gets, unless the machine has a value of its own. */
  defaults?: Environment;
  /** What makes its tools take `home` for the home folder, where `HOME` is not enough. */
  forHome?(home: string): Environment;
  /** What makes its tools use a proxy, where `https_proxy` is not enough. */
  proxy?(address: ProxyAddress): Environment;
}

export interface ProxyAddress {
  host: string;
  port: number;
  url: string;
}

export interface Formatting {
  /** Set when a formatter cannot be told to pass over our JSON files. */
  jsonLayout?: JsonLayout;
  /** JSON files that make the formatters pass over the folder that holds them. */
  ignoreFiles: { name: string; settings: object }[];
}

export interface JsonLayout {
  tabs: boolean;
  indentWidth: number;
  lineWidth: number;
}
