import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { codeSpan } from "../text/fence.ts";
import { ALLOWED_ADDRESS } from "./name-server.ts";
import { isInside, SYSTEM_FOLDERS } from "./policy.ts";

const COULD_NOT_WRITE = /EROFS|Read-only file system/i;
const COULD_NOT_READ = /ENOENT|No such file|not found|cannot open/i;
/** `/opt/tool/state.json`, but not the path of `https://host/a` */
const ABSOLUTE_PATH = /(?<![\w.:/])\/[\w@+.-][\w@+./-]*/g;
/** The program that complains, as in `/bin/sh: cannot create …` */
const PROGRAM = /\/s?bin\/[^/]+$/;
const CROSSED_MOUNTS = /EXDEV|cross-device link/i;
/** `connect ENETUNREACH 10.0.0.5:8080`, or curl's `Failed to connect to 10.0.0.5 port 8080` */
const COULD_NOT_CONNECT =
  /ENETUNREACH|ECONNREFUSED|unreachable|refused|(?:failed to|couldn't|could not) connect/i;
const ADDRESS_AND_PORT = /\b(\d{1,3}(?:\.\d{1,3}){3})(?::| port )(\d{1,5})\b/;

/** What confined code can see. */
export interface View {
  cwd: string;
  home: string;
  opened: string[];
  hidden: string[];
}

/** What to do, if a failed command's output looks as if it met a limit of isolation. */
export function hintFor(output: string, view: View): string | undefined {
  for (const line of output.split("\n")) {
    if (CROSSED_MOUNTS.test(line)) return MOUNTS_HINT;
    const aboutAddress = addressHint(line);
    if (aboutAddress) return aboutAddress;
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

const MOUNTS_HINT =
  'A command could not rename or link a file across file systems (`EXDEV`). With isolation, the temporary folder and the worktree are separate mounts. To put them on one, start the command with `mkdir -p .tmp && export TMPDIR="$PWD/.tmp" && `.';

/** Only names reach the name server, so a refused address or port shows nowhere but in the output. */
function addressHint(line: string): string | undefined {
  const [, address, port] = (COULD_NOT_CONNECT.test(line) && ADDRESS_AND_PORT.exec(line)) || [];
  if (!address) return undefined;
  if (address === ALLOWED_ADDRESS)
    return `A command could not reach port ${port} of an allowed host. List the host with that port: ${networkEntry(`HOST:${port}`)}`;
  // This is most often a server of the test's own.
  if (address.startsWith("127.") || address === "0.0.0.0") return undefined;
  return `A command could not reach ${codeSpan(`${address}:${port}`)}, which isolation may have refused. To open it: ${networkEntry(`${address}:${port}`)}`;
}

const networkEntry = (entry: string) => codeSpan(`"isolation": {"network": ["${entry}"]}`);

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
