import { posix } from "node:path";
import type { ProjectFiles } from "../config/project-files.ts";
import { shellLine } from "../text/shell-word.ts";
import { type Commands, includesTests, type Setup, type Verify } from "../toolchains/ecosystems/commands.ts";
import type { Ecosystem } from "../toolchains/ecosystems/ecosystem.ts";
import type { Folder } from "../toolchains/ecosystems/folder.ts";
import { ecosystems, isAmongPackages } from "../toolchains/ecosystems/index.ts";
import { withResults } from "./with-results.ts";

/** The repository's files. An ignored one, such as a local lockfile, would be missing from a run's worktree. */
export interface Listing {
  paths: string[];
  notExecutable?: Set<string>;
}

/** The names of folders whose projects are not what the repository is about. */
const SIDE_FOLDERS = [
  /^[._]/,
  /^(?:vendor|third[-_]?party|externals?|deps)$/i,
  /^(?:examples?|samples?|demos?|playgrounds?|templates?)$/i,
  /^(?:docs?|website)$/i,
  /^(?:fixtures?|testdata|bench(?:es|marks?)?|fuzz)$/i,
];
/** `tests`, `e2e` or `integration-tests`. A project in there is usually a fixture. */
const TEST_FOLDER = /^(?:tests?|specs?|e2e|integration(?:[-_]tests?)?)$/i;
const DEEPEST_PROJECT = 2;

interface Project extends Commands {
  ecosystem: Ecosystem;
  path: string;
  /** The name of the file that makes it a project. */
  marker: string;
}

/** A project's commands as the config holds them. */
export interface ManifestProject extends Commands {
  ecosystem: string;
  /** From the root, which is ".". */
  folder: string;
  /** The path of the file that makes it a project. */
  from: string;
  testsNeedBuild?: boolean;
}

/** The commands of all projects in the order in which they run. */
export interface FromManifests extends Commands {
  registries: string[];
  projects: ManifestProject[];
}

/** The setup and verify commands that a repository's files suggest, at its root and up to two folders below. */
export async function discoverCommands(files: ProjectFiles, listing?: Listing): Promise<FromManifests> {
  const known = listing ?? (await listRoot(files));
  const found: Project[] = [];
  for (const ecosystem of ecosystems) found.push(...(await projectsOf(ecosystem, files, known)));

  const wrappers = found.filter(({ ecosystem }) => ecosystem.wrapsOthers);
  const projects = found.filter(({ ecosystem }) => !ecosystem.wrapsOthers);
  const atRoot = projects.filter(({ path }) => path === "");
  const below = projects.filter(({ path }) => path !== "");
  const placed = await Promise.all(
    [...atRoot, ...below].map((project) =>
      described({ ...project, ...seenFromRoot(project, projects) }, files),
    ),
  );

  const jobsDone = new Set(atRoot.flatMap(({ verify }) => verify.map(({ name }) => name)));
  const gapFillers = await Promise.all(
    wrappers.map((project) =>
      described({ ...project, verify: project.verify.filter(({ name }) => !jobsDone.has(name)) }, files),
    ),
  );
  const gaps = gapFillers.flatMap(({ verify }) => verify);
  return {
    projects: [...placed, ...gapFillers],
    registries: [...new Set(found.flatMap(({ ecosystem }) => ecosystem.registries ?? []))],
    setup: placed.flatMap(({ setup }) => setup),
    verify: [
      ...gaps.filter(({ name }) => name === "build"),
      ...placed.flatMap(({ verify }) => verify),
      ...gaps.filter(({ name }) => name !== "build"),
    ],
  };
}

async function described(project: Project, files: ProjectFiles): Promise<ManifestProject> {
  const { ecosystem, path, marker, setup } = project;
  const verify = await Promise.all(
    project.verify.map((command) => (command.proves ? withResults(command, files) : command)),
  );
  return {
    ecosystem: ecosystem.name,
    folder: path || ".",
    from: posix.join(path, marker),
    testsNeedBuild: ecosystem.testsNeedBuild,
    setup,
    verify,
  };
}

export async function listRoot(files: ProjectFiles): Promise<Listing> {
  const lists = await Promise.all([".", "tests", "test", ".github/workflows"].map(files.list));
  return { paths: lists.flat() };
}

async function projectsOf(ecosystem: Ecosystem, files: ProjectFiles, listing: Listing): Promise<Project[]> {
  const folders = projectPaths(ecosystem, listing).map((path) => folderAt(path, files, listing));
  const projects: Project[] = [];
  for (const folder of folders) {
    const outer = folders.filter((other) => other !== folder && holds(other.path, folder.path));
    const commands = await ecosystem.commands(folder, outer);
    if (!commands || commands.setup.length + commands.verify.length === 0) continue;
    const marker = folder.files.find((name) => !name.includes("/") && ecosystem.marker.test(name)) ?? "";
    projects.push({ ...commands, ecosystem, path: folder.path, marker });
  }
  // Below the root, only a project with tests counts, or one that installs for such a project.
  const tested = projects.filter(({ verify }) => includesTests(verify));
  return projects.filter(({ path }) => path === "" || tested.some((other) => holds(path, other.path)));
}

/** The folders that may be projects of an ecosystem, each before those that it holds. */
function projectPaths(ecosystem: Ecosystem, listing: Listing): string[] {
  const paths = new Set<string>();
  for (const file of listing.paths) {
    if (!ecosystem.marker.test(posix.basename(file))) continue;
    const folders = file.split("/").slice(0, -1);
    const isFixture = !ecosystem.hasTestProjects && folders.some((name) => TEST_FOLDER.test(name));
    if (folders.length > DEEPEST_PROJECT || isFixture || folders.some(isSideFolder)) continue;
    paths.add(folders.join("/"));
  }
  return [...paths].sort();
}

function isSideFolder(name: string): boolean {
  return isAmongPackages(name.toLowerCase()) || SIDE_FOLDERS.some((pattern) => pattern.test(name));
}

/** Whether `inner` is the folder `outer`, or lies below it. */
function holds(outer: string, inner: string): boolean {
  return outer === "" || `${inner}/`.startsWith(`${outer}/`);
}

function folderAt(path: string, source: ProjectFiles, { paths, notExecutable }: Listing): Folder {
  const prefix = path === "" ? "" : `${path}/`;
  const files = paths.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
  const names = new Set(files);
  return {
    path,
    files,
    has: (name) => names.has(name),
    async text(name) {
      if (!names.has(name)) return "";
      return (await source.read(prefix + name)) ?? "";
    },
    async nearest(name) {
      const folders = path.split("/");
      const above = folders.map((_, up) => posix.join(...folders.slice(0, folders.length - up), name));
      const found = [...above, name].find((file) => paths.includes(file));
      return (found && (await source.read(found))) ?? "";
    },
    script: (name) => (notExecutable?.has(prefix + name) ? `sh ./${name}` : `./${name}`),
  };
}

/** A project's commands as they run from the root, under names that no other has, such as `apps-web-test`. */
function seenFromRoot(project: Project, all: Project[]): Commands {
  const { path, ecosystem } = project;
  const prefix: string[] = [];
  if (path !== "") prefix.push(path.replaceAll("/", "-"));
  const sharesFolder = all.some((other) => other !== project && other.path === path);
  if (sharesFolder) prefix.push(ecosystem.name);

  const place = <Command extends Setup | Verify>(command: Command): Command => ({
    ...command,
    name: [...prefix, command.name].join("-"),
    cmd: inFolder(path, command.cmd),
  });
  return {
    setup: project.setup.map((command) => place(withCacheIn(path, command))),
    verify: project.verify.map(place),
  };
}

export function inFolder(path: string, cmd: string): string {
  if (path === "") return cmd;
  // `cd` would take a leading dash for an option.
  const target = path.startsWith("-") ? `./${path}` : path;
  return `cd ${shellLine([target])} && ${cmd}`;
}

function withCacheIn(path: string, command: Setup): Setup {
  if (!command.cache) return command;
  const fromRoot = (names: string[]) => names.map((name) => posix.join(path, name));
  return { ...command, cache: { key: fromRoot(command.cache.key), paths: fromRoot(command.cache.paths) } };
}
