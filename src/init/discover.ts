import { posix } from "node:path";
import type { ProjectFiles } from "../config/project-files.ts";
import { withResults } from "../evidence/runners.ts";
import { shellLine } from "../text/shell-word.ts";
import {
  type Commands,
  check,
  type Ecosystem,
  type Folder,
  type Setup,
  type Verify,
} from "./ecosystems/ecosystem.ts";
import { ecosystems } from "./ecosystems/index.ts";

/** The repository's files. An ignored one, such as a local lockfile, would be missing from a run's worktree. */
export interface Listing {
  paths: string[];
  notExecutable?: Set<string>;
}

/** Folders whose projects are not what the repository is about. */
const ASIDE =
  /(?:^|\/)(?:[._][^/]*|node_modules|vendor|third[-_]?party|externals?|deps|examples?|samples?|demos?|docs?|website|templates?|fixtures?|testdata|bench(?:es|marks?)?|fuzz|playgrounds?)(?:\/|$)/i;
const TESTS = /(?:^|\/)(?:tests?|specs?|e2e|integration(?:[-_]tests?)?)(?:\/|$)/i;

interface Project extends Commands {
  ecosystem: string;
  path: string;
}

/** The setup and verify commands that a repository's files suggest, at its root and up to two folders below. */
export async function discoverCommands(
  files: ProjectFiles,
  listing?: Listing,
): Promise<Commands & { registries: string[] }> {
  const known = listing ?? { paths: (await Promise.all([".", "tests", "test"].map(files.list))).flat() };
  const found: Project[] = [];
  for (const ecosystem of ecosystems) found.push(...(await projectsOf(ecosystem, files, known)));

  const atRoot = found.filter(({ path }) => path === "");
  const placed = <Command extends Setup | Verify>({ ecosystem, path }: Project, commands: Command[]) => {
    const isAlone = found.filter((other) => other.path === path).length === 1;
    const prefix = [path.replaceAll("/", "-"), isAlone ? "" : ecosystem].filter(Boolean);
    return commands.map((command) => ({
      ...within(path, command),
      name: [...prefix, command.name].join("-"),
    }));
  };
  // A Makefile beside a toolchain mostly wraps it, so it only fills gaps.
  const covered = new Set(atRoot.flatMap(({ verify }) => verify.map((command) => command.name)));
  const made = (await make(folderAt("", files, known))).filter((command) => !covered.has(command.name));
  const inOrder = [...atRoot, ...found.filter(({ path }) => path !== "")];
  const used = ecosystems.filter(({ name }) => found.some(({ ecosystem }) => ecosystem === name));
  return {
    registries: [...new Set(used.flatMap(({ registries }) => registries))],
    setup: inOrder.flatMap((project) => placed(project, project.setup)),
    verify: await Promise.all(
      [
        ...made.filter((command) => command.name === "build"),
        ...inOrder.flatMap((project) => placed(project, project.verify)),
        ...made.filter((command) => command.name !== "build"),
      ].map((command) => (command.proves ? withResults(command, files) : command)),
    ),
  };
}

async function projectsOf(ecosystem: Ecosystem, files: ProjectFiles, listing: Listing): Promise<Project[]> {
  const paths = listing.paths
    .filter((path) => path.split("/").length <= 3 && ecosystem.manifest.test(posix.basename(path)))
    .map((path) => posix.dirname(path).replace(/^\.$/, ""))
    .filter((path) => !ASIDE.test(path) && (ecosystem.hasTestProjects || !TESTS.test(path)));
  const folders = [...new Set(paths)].sort().map((path) => folderAt(path, files, listing));
  const projects: Project[] = [];
  for (const folder of folders) {
    const { path } = folder;
    const outer = folders.filter(
      (other) => other !== folder && (!other.path || path.startsWith(`${other.path}/`)),
    );
    const commands = await ecosystem.commands(folder, outer);
    if (!commands || commands.setup.length + commands.verify.length === 0) continue;
    projects.push({ ...commands, ecosystem: ecosystem.name, path });
  }
  // Below the root, only a project with tests counts, or one that installs for such a project.
  const tested = projects.filter(({ verify }) => verify.some(({ name }) => name === "test"));
  return projects.filter(
    ({ path }) => !path || tested.some((other) => `${other.path}/`.startsWith(`${path}/`)),
  );
}

function folderAt(path: string, source: ProjectFiles, { paths, notExecutable }: Listing): Folder {
  const start = path && `${path}/`;
  const files = paths.flatMap((file) => (file.startsWith(start) ? file.slice(start.length) : []));
  const names = new Set(files);
  return {
    path,
    files,
    has: (name) => names.has(name),
    text: async (name) => (names.has(name) && (await source.read(start + name))) || "",
    script: (name) => `${notExecutable?.has(start + name) ? "sh " : ""}./${name}`,
  };
}

function within<Command extends Setup | Verify>(path: string, command: Command): Command {
  if (!path) return command;
  const inside = (names: string[]) => names.map((name) => `${path}/${name}`);
  const cache = "cache" in command && command.cache;
  return {
    ...command,
    cmd: `cd ${shellLine([path.startsWith("-") ? `./${path}` : path])} && ${command.cmd}`,
    ...(cache && { cache: { key: inside(cache.key), paths: inside(cache.paths) } }),
  };
}

async function make(project: Folder): Promise<Verify[]> {
  const makefile = ["GNUmakefile", "makefile", "Makefile"].find(project.has);
  const rules = (makefile ? await project.text(makefile) : "").matchAll(/^(\w[\w ./-]*):(?!:*=)/gm);
  const targets = new Set([...rules].flatMap(([, names = ""]) => names.split(" ")));
  return Object.entries({ build: ["build", "all"], lint: ["lint"], test: ["test", "check"] }).flatMap(
    ([name, usual]) => {
      const target = usual.find((candidate) => targets.has(candidate));
      return target ? [check(name, `make ${target}`)] : [];
    },
  );
}
