import { posix } from "node:path";
import { secretIn } from "../../text/secrets.ts";
import { stepsOf, wordsOf } from "../../text/shell.ts";
import { hazardIn, namesOutsidePath } from "../../toolchains/discovery/hazards.ts";
import {
  commandsOf,
  extraProgramOf,
  isSystemProgram,
  startsPackage,
} from "../../toolchains/discovery/programs.ts";
import type { Reach } from "../../toolchains/discovery/reach.ts";
import type { SourceTree } from "../../toolchains/discovery/source-tree.ts";
import { MAKEFILES } from "../../toolchains/ecosystems/make.ts";
import { isKnown, SECRET } from "./expressions.ts";
import type { Task, Variables } from "./plan.ts";
import { isCarried, namesReadIn } from "./variables.ts";

/** `..` or `../other`, but not Go's `...` */
const ABOVE_ROOT = /^\.\.(?:\/|$)/;

/** Where a command would run, and after what. */
interface Site {
  tree: SourceTree;
  folder: string;
  env: Variables;
  /** Programs that only a step which was left out installs. */
  missing: Set<string>;
  /** Set if a virtual environment is active, which may hold any program. */
  environment: string | undefined;
  earlier: Task[];
}

/** Why a command of CI cannot run in a checkout, or must not run on a person's own machine. */
export function obstacleTo(text: string, reach: Reach, site: Site): string | undefined {
  return (
    hazardIn(reach.text, reach.commands) ??
    unknownValueIn(text, site.env) ??
    wrongPlaceOf(text, site) ??
    missingProgramOf(text, reach, site)
  );
}

function unknownValueIn(text: string, env: Variables): string | undefined {
  const names = namesReadIn(text);
  const values = [text, ...names.map((name) => env[name] ?? "")];
  if (values.some((value) => value.includes(SECRET)) || secretIn(text)) return "needs a secret";
  if (!isKnown(text)) return "has a value that only CI has";
  const lacking = names.find((name) => env[name] === undefined || !isCarried(name, env[name]));
  return lacking && `reads $${lacking}, which only CI has`;
}

function wrongPlaceOf(text: string, { tree, folder, earlier }: Site): string | undefined {
  if (stepsOf(text).some(({ operator }) => operator === "&"))
    return 'starts a server, which belongs under "services"';
  const climbsOut = wordsOf(text).some(({ value }) => ABOVE_ROOT.test(posix.join(folder, value)));
  if (namesOutsidePath(text) || climbsOut || ABOVE_ROOT.test(folder) || posix.isAbsolute(folder))
    return "reaches outside the checkout";
  const mayBeMade = earlier.some((task) => task.text.includes(posix.basename(folder)));
  if (!isKnown(folder) || !(tree.hasFolder(folder) || mayBeMade))
    return "runs in a folder that a checkout lacks";
  return undefined;
}

function missingProgramOf(text: string, reach: Reach, site: Site): string | undefined {
  // A package script finds its programs among the project's own packages.
  const started = startsPackage(text) ? commandsOf(text) : reach.commands;
  const leftOut = started
    .map(([program = ""]) => posix.basename(program))
    .find((name) => isLeftOut(name, site));
  const lacking =
    leftOut ??
    commandsOf(text)
      .map((words) => lackedBy(words, site))
      .find(Boolean);
  return lacking && `needs ${lacking}, which a checkout does not get`;
}

/** A step may install once more what every toolchain has, as `npm install -g npm` does. */
function isLeftOut(name: string, { missing }: Site): boolean {
  return missing.has(name) && extraProgramOf([name]) !== undefined;
}

function lackedBy(words: string[], { tree, folder, environment, earlier }: Site): string | undefined {
  const [program = ""] = words;
  const isPrepared = earlier.some(({ purpose }) => purpose === "install" || purpose === "build");
  if (program === "make") {
    const hasMakefile =
      words.includes("-C") ||
      words.includes("-f") ||
      MAKEFILES.some((name) => tree.has(posix.join(folder, name)));
    return hasMakefile || earlier.some(({ purpose }) => purpose === "build") ? undefined : "a Makefile";
  }
  if (program.includes("/")) return tree.has(posix.join(folder, program)) || isPrepared ? undefined : program;
  const extra = extraProgramOf(words);
  const mayBeInEnvironment = environment !== undefined && extra === program && !isSystemProgram(program);
  return mayBeInEnvironment ? undefined : extra;
}
