import { posix } from "node:path";
import { wordsOf } from "../../text/shell.ts";
import { shellWord } from "../../text/shell-word.ts";

/** `.venv/bin/pytest` or `python3.12` */
const RUNS_PYTHON = /(?:^|\/)(?:python[\d.]*|pytest|py\.test|coverage|nose2)$/;

/**
 * For each file, tries every folder of its path as the name of a top-level package. It looks the name up without
 * importing anything, and without the current folder, which only some ways of starting the tests search.
 */
const PROBE = `
import importlib.util, os, sys, sysconfig
sys.path[:] = [folder for folder in sys.path if folder]
here, standard, found = os.path.realpath(".") + os.sep, sysconfig.get_path("stdlib"), {}
for path in sys.argv[1:]:
    parts = path.split("/")
    for at, part in enumerate(parts):
        name = part[:-3] if part.endswith(".py") else part
        spec = name.isidentifier() and name not in sys.modules and importlib.util.find_spec(name)
        for place in (spec.submodule_search_locations or [spec.origin or ""]) if spec else []:
            place = os.path.realpath(place)
            is_other = not place.startswith(here) and os.path.dirname(place) != standard
            if is_other and os.path.isfile(os.path.join(place, *parts[at + 1:])):
                found.setdefault(place, set()).update([path, "/".join(parts[:at + 1] + ["__init__.py"])])
for place, files in found.items():
    print(place, *sorted(files), sep="\\t")
`;

/** Finds an installed copy of the project, as `pip install -e .` leaves in an active environment. */
export function findsInstalledCopies(cmd: string, changed: string[]): string | undefined {
  const modules = changed.filter((path) => path.endsWith(".py"));
  if (modules.length === 0) return undefined;
  return [interpreterOf(cmd), "-c", shellWord(PROBE), ...modules.map(shellWord)].join(" ");
}

/** The interpreter beside the program that the command starts, or else the first on PATH. */
function interpreterOf(cmd: string): string {
  const program = wordsOf(cmd).find(({ value }) => RUNS_PYTHON.test(value))?.value ?? "";
  if (posix.basename(program).startsWith("python")) return shellWord(program);
  if (program.includes("/")) return shellWord(posix.join(posix.dirname(program), "python"));
  return '"$(command -v python3 || command -v python)"';
}
