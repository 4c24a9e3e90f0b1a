import type { Format } from "../formats/format.ts";
import type { Waits } from "./waits.ts";

/**
 * How a framework gives named results with no edit to the command, wherever it is started. Before each run of a verify
 * command, a hook's files are written to a fresh folder outside the tree, and its variables are exported.
 *
 * Each start of the framework then does this. `shim` and `Installation.node` do most of it for you.
 *
 * 1. If the variable `INSIDE_TESTS` is not empty, the project's own tests have started it, and it does nothing more.
 * 2. It sets that variable to `1` for its children, and takes out again whatever the hook added to their environment.
 * 3. It makes a folder of its own, with any name, in `Place.starts`. It does so only if it is about to run tests.
 * 4. It writes the file `folder` there. The first line is its working folder. A second line may tell it from other
 *    starts in that folder, such as `py312`. They give the tests names such as `packages/cart/ > [py312] > adds`.
 * 5. It writes its results to files whose names begin with `report`, or into a folder of such a name. A start that
 *    leaves no whole report makes the command's results incomplete.
 * 6. If `Place.overlooksFailures` is set, it writes its exit code to the file `exit`, and exits with 0.
 *
 * Tools such as tox and Turborepo drop variables that they do not know, so write paths and settings into the files.
 * Name tests as the framework's own output does, and leave that output as it is.
 */
export interface Hook {
  /** A word that names its folders. */
  key: string;
  /** It is installed only in a project with such a file. Each glob is for any folder, and gives a name or endings. */
  onlyWith: string[];
  install(place: Place): Installation;
  /** The format of its reports. Unset: `formats/events.ts`. */
  format?: Format | Format[];
  /** Globs for reports that the framework writes into the tree by itself. The new ones count as one start. */
  reportsInTree?: string[];
  /** Formats in which the framework may print the same results, which then do not count twice. */
  alsoPrints?: Format[];
  /** Its names begin with a path from the repository's root, or with another unique name, so no folder is put first. */
  namesAreUnique?: boolean;
  /** Each start runs all its tests, whatever the project's settings say, or else its report has a gap. */
  runsInFull?: boolean;
  /**
   * It follows step 6. A script that stops at a failed step then goes on, and its exit code of 0 shows that nothing but
   * tests has failed. This counts only together with `runsInFull`.
   */
  canOverlookFailures?: boolean;
}

export const INSIDE_TESTS = "DANGERESQUE_INSIDE_TESTS";

/** Where a hook lives for one run of a command. All paths are absolute, and may hold spaces. */
export interface Place {
  /** The root of the tree that is tested. */
  root: string;
  /** Holds the hook's `files`. */
  folder: string;
  /** Holds its `programs`, and comes first on PATH if there are any. */
  bin: string;
  /** An empty folder, in which each start makes its own. */
  starts: string;
  overlooksFailures: boolean;
  waits: Waits;
}

export interface Installation {
  /** Texts by their path in `Place.folder`. Keep the source in this folder, and import it with `?raw`. */
  files?: Record<string, string>;
  /** Scripts by the name of the program that they stand in for. See `shim`. */
  programs?: Record<string, string>;
  /** Shell assignments, which are exported. Keep what a variable holds already: see `appended` and `prepended`. */
  variables?: string[];
  /** For a framework that runs in Node. */
  node?: NodeHook;
}

/** Code that runs in a Node process before the framework does. See `node-start.cjs` for what it is given. */
export interface NodeHook {
  /** Matches the real path of the process's main script, such as `/node_modules/mocha/bin/mocha.js`. */
  main?: RegExp;
  /** Or a flag that Node itself was started with. */
  flag?: string;
  /**
   * Or a name that is given to `require`. The function then also gets `{ loaded, by, script }`: the module, the file
   * that asked for it, and the main script. What it returns stands in for the module.
   */
  loads?: string;
  /** One of `files`, a CommonJS module. It exports a function that takes `begin`, and calls it if tests will run. */
  file: string;
}
