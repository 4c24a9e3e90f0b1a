import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { codeSpan } from "../text/fence.ts";
import { isInside, SYSTEM_FOLDERS } from "./policy.ts";

const COULD_NOT_WRITE = /EROFS|Read-only file system/i;
const COULD_NOT_READ = /ENOENT|No such file|not found|cannot open/i;
/** `/opt/tool/state.json`, but not the path of `https://host/a` */
const ABSOLUTE_PATH = /(?<![\w.:/])\/[\w@+.-][\w@+./-]*/g;
/** The program that complains, as in `/bin/sh: cannot create …` */
const PROGRAM = /\/s?bin\/[^/]+$/;

/** What confined code can see. */
export interface View {
  cwd: string;
  home: string;
  opened: string[];
  hidden: string[];
}

/** What to add to the config, if a failed command's output looks as if it met a closed path. */
export function hintFor(output: string, view: View): string | undefined {
  for (const line of output.split("\n")) {
    const paths = [...line.matchAll(ABSOLUTE_PATH)]
      .map(([path]) => path)
      .filter((path) => ![view.cwd, "/proc", "/dev"].some((folder) => isInside(path, folder)));
    if (COULD_NOT_WRITE.test(line)) {
      const path = paths.find((each) => !(isSystem(each, view) && PROGRAM.test(each)));
      if (path) return hint(path, "write", view);
    } else if (COULD_NOT_READ.test(line)) {
      const isOpen = (path: string) =>
        isSystem(path, view) || view.opened.some((open) => isInside(path, open));
      const path = paths.find((each) => !isOpen(each) && existsSync(each));
      if (path) return hint(path, "read", view);
    }
  }
  return undefined;
}

function isSystem(path: string, { hidden }: View): boolean {
  return SYSTEM_FOLDERS.some((top) => isInside(path, top)) && !hidden.some((top) => isInside(path, top));
}

/** A path that is not there yet cannot be opened, so the hint names its folder, unless that would open far too much. */
function hint(path: string, key: "read" | "write", { home }: View): string {
  const shown = (some: string) => (isInside(some, home) ? `~${some.slice(home.length)}` : some);
  const folder = dirname(path);
  const isNarrow = existsSync(folder) && !isInside(home, folder) && !SYSTEM_FOLDERS.includes(folder);
  const target = !existsSync(path) && isNarrow ? folder : path;
  const how = existsSync(target)
    ? "To open it"
    : "To open it, first make it as the file or folder that it is meant to be";
  const entry = codeSpan(`"isolation": {"${key}": [${JSON.stringify(shown(target))}]}`);
  return `A command failed at ${codeSpan(shown(path))}, which isolation may have refused. ${how}: ${entry}`;
}
