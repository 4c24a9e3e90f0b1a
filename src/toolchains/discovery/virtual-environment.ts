import { posix } from "node:path";
import { shellLine } from "../../text/shell-word.ts";
import { commandsOf, ecosystemOf, lineOf } from "./programs.ts";
import type { Reach } from "./reach.ts";

/** CI installs into its runner's own Python. In a checkout, the same commands get a virtual environment. */
export const USUAL_ENVIRONMENT = ".venv";
export const VIRTUAL_ENVIRONMENTS_ECOSYSTEM = "python";

/** `python -m venv env`, `uv venv` or `source env/bin/activate`. The group holds the folder. */
const MAKES_OR_ENTERS = [
  /^(?:python[\d.]* -m (?:venv|virtualenv)|virtualenv)(?: -\S+)* (\S+)$/,
  /^uv venv(?: (?:--python|-p) \S+| -\S+)*(?: (\S+))?$/,
  /^(?:source|\.) (\S+)\/bin\/activate$/,
];
/** `pip install -e .`, `uv pip sync requirements.txt` or `poetry install` */
const FILLS_ENVIRONMENT =
  /(?:^|[ }])(?:\S*\/)?pip[\d.]* (?:install|sync|uninstall)\b|^(?:poetry|pdm|pipenv|flit) (?:install|sync)\b|setup\.py (?:develop|install)\b/;
/** `python3.12 -m pip install` or `pip install` */
const PIP_CALL = /^(?:python[\d.]* -I?m )?pip[\d.]* (?=install |uninstall )/;

/** The folder of the environment that a command makes or enters, from where it runs. */
export function environmentNamedBy(words: string[]): string | undefined {
  const match = MAKES_OR_ENTERS.map((pattern) => pattern.exec(words.join(" "))).find(Boolean);
  return match ? (match[1] ?? USUAL_ENVIRONMENT) : undefined;
}

/** `"$PIP" install -e .`, in a script that chooses its pip as it runs */
const NAMES_PIP = /\$[({]?\w*PIP\w*[)}]?"? install\b/i;
/** `python scripts/prepare.py`, which may call pip where we cannot see it */
const RUNS_SCRIPT = /^python[\d.]* \S*(?:install|setup|bootstrap|prepare|deps|requirements)\S*\.py\b/;

/** Whether a command may install packages into whichever Python is active. */
export function fillsEnvironment({ text, commands }: Reach): boolean {
  const lines = commands.map(lineOf);
  return NAMES_PIP.test(text) || lines.some((line) => FILLS_ENVIRONMENT.test(line) || RUNS_SCRIPT.test(line));
}

export function environmentCreation(path: string): string {
  // The environment ignores itself, so that it is never committed with the worker's change.
  return `python3 -m venv ${shellLine([path])} && echo '*' > ${shellLine([`${path}/.gitignore`])}`;
}

/** A command as it runs in the environment at `path`, or without one. */
export function inEnvironment(
  text: string,
  { path, folder, reach }: { path: string | undefined; folder: string; reach: Reach },
): string {
  // Only the name `python3` is on every machine.
  if (path === undefined) return text.replace(/^python /, "python3 ");
  const commands = commandsOf(text);
  const bin = posix.relative(folder, posix.join(path, "bin"));
  if (commands.length === 1 && PIP_CALL.test(text))
    return text.replace(PIP_CALL, () => `${shellLine([`${bin}/python`])} -m pip `);
  const isOfAnother = commands.every((words) => (ecosystemOf(words) ?? "python") !== "python");
  const findsItsOwn = /^uv (?:run|sync)\b/.test(text);
  const reachesPython =
    fillsEnvironment(reach) || reach.commands.some((words) => ecosystemOf(words) === "python");
  if ((isOfAnother && !reachesPython) || findsItsOwn) return text;
  return `. ${shellLine([`${bin}/activate`])} && ${text.replace(/^python3\.\d+ /, "python ")}`;
}
