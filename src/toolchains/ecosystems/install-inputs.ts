import { posix } from "node:path";
import { SUBSTITUTION, stepsOf } from "../../text/shell.ts";
import { shellWord } from "../../text/shell-word.ts";
import { ANY_FILE, type InstallSite } from "./ecosystem.ts";
import { ecosystems } from "./index.ts";

export { ANY_FILE };

/** Steps that read none of the project's files. */
const READS_NOTHING = ["echo", "printf", "mkdir", "true", "export", "fi"];
/** `bash -e -c` or `bash -eo pipefail -c`, before its script */
const SHELL_WITH_SCRIPT = /^(?:ba)?sh(?: -e| -eo pipefail)? -c$/;
/** What may stand before a step's program: `CI=true`, `if` or `then`. */
const BEFORE_PROGRAM = /^(?:\w+=|(?:if|then|elif|else|!)$)/;
/** `[ -f requirements.txt ]` or `test -e package-lock.json`. The group holds the file's name. */
const ASKS_FOR_FILE = /^(?:\[\[?|test) (?:! )?-[ef] (\w[\w./-]*)(?: \]\]?)?$/;

/**
 * What a setup command reads besides the lists of dependencies, as globs from the repository's root. `npm ci` reads a few
 * settings. With a `postinstall` script it may read anything, and of `make generate` we know nothing.
 */
export async function installInputs(
  cmd: string,
  repository: { read(path: string): Promise<string | undefined>; paths(): Promise<string[]> },
): Promise<{ inputs: string[]; hasUnknownStep: boolean }> {
  const inputs: string[] = [];
  let hasUnknownStep = false;
  let folder = ".";
  let isConditional = false;
  for (const step of stepsOf(cmd)) {
    const all = step.words.map(({ value }) => value);
    const words = all.slice(
      Math.max(
        0,
        all.findIndex((word) => !BEFORE_PROGRAM.test(word)),
      ),
    );
    const [program = "", operand = ""] = words;
    const readsByShell = step.text.includes("<") || all.some((word) => word.includes(SUBSTITUTION));
    isConditional ||= all[0] === "if";
    const askedFor = ASKS_FOR_FILE.exec(words.join(" "))?.[1];
    if (askedFor && !readsByShell) {
      inputs.push(posix.join(folder, askedFor));
      continue;
    }
    // Behind an `if`, it is unknown in which folder the later steps run.
    if (program === "cd" && !readsByShell && !isConditional) {
      folder = posix.join(folder, operand);
      continue;
    }
    const script = SHELL_WITH_SCRIPT.test(words.slice(0, -1).join(" ")) ? words.at(-1) : undefined;
    if (script !== undefined && !readsByShell) {
      const inner = await installInputs(`cd ${shellWord(folder)} && ${script}`, repository);
      inputs.push(...inner.inputs);
      hasUnknownStep ||= inner.hasUnknownStep;
      continue;
    }
    const known = READS_NOTHING.includes(program)
      ? []
      : await inputsOfStep(words, siteIn(folder, repository));
    if (known) inputs.push(...known);
    if (!known || readsByShell) hasUnknownStep = true;
  }
  return { inputs, hasUnknownStep };
}

async function inputsOfStep(
  [program = "", ...rest]: string[],
  site: InstallSite,
): Promise<string[] | undefined> {
  const step = [posix.basename(program), ...rest].join(" ");
  const installer = ecosystems.find(({ install }) => install?.step.test(step))?.install;
  return installer?.reads(step, site);
}

function siteIn(folder: string, repository: Parameters<typeof installInputs>[1]): InstallSite {
  const start = folder === "." ? "" : `${folder}/`;
  return {
    text: async (name) => (await repository.read(posix.join(folder, name))) ?? "",
    async files() {
      const paths = await repository.paths();
      return paths.filter((path) => path.startsWith(start)).map((path) => path.slice(start.length));
    },
  };
}
