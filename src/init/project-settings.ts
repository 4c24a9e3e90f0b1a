import { posix } from "node:path";
import type { ProjectFiles } from "../config/project-files.ts";
import { hostsInLockfiles, hostsOfPrograms } from "../toolchains/discovery/lockfile-hosts.ts";
import { browserHostsOf } from "../toolchains/discovery/purpose.ts";
import type { SourceTree } from "../toolchains/discovery/source-tree.ts";
import { versionsInFiles } from "../toolchains/discovery/version-files.ts";
import type { Commands } from "../toolchains/ecosystems/commands.ts";
import { ecosystems } from "../toolchains/ecosystems/index.ts";
import { type Choice, chooseAmong } from "./ci/choose.ts";
import { CommandList } from "./ci/command-list.ts";
import { findJobs } from "./ci/jobs.ts";
import type { Container, Omission, Plan, Variables } from "./ci/plan.ts";
import { planOf } from "./ci/steps.ts";
import { discoverCommands, type Listing, listRoot } from "./discover.ts";

/** One choice, and the file or job that it came from. */
export interface Origin {
  key: "toolchain" | "image" | "env" | "container" | "host" | "setup" | "verify";
  value: string;
  from: string;
}

/** How a repository says that it is set up and tested. */
export interface ProjectSettings extends Commands {
  toolchains: Record<string, string>;
  image: string | undefined;
  env: Variables;
  containers: Container[];
  /** The hosts that it installs from. */
  registries: string[];
  /** CI has tests that could not be carried over, or a workflow that could not be read may have. */
  hasLostTests: boolean;
  origins: Origin[];
  omissions: Omission[];
}

/** `ubuntu-24.04`. GitHub has retired those before 22.04. */
const PINNED_IMAGE = /^ubuntu-(?:2[2-9]|[3-9]\d)\.04$/;

/** What CI does comes first, then Copilot's set-up steps, then version files and manifests. */
export async function discoverSettings(files: ProjectFiles, listing?: Listing): Promise<ProjectSettings> {
  const known = listing ?? (await listRoot(files));
  const tree = treeOf(files, known);
  const manifests = await discoverCommands(files, known);
  const jobs = await findJobs(tree);
  const onPullRequests = await chooseAmong(jobs.onPullRequests, tree);
  const choice = runsTests(onPullRequests) ? onPullRequests : await chooseAmong(jobs.onPushes, tree);
  const copilot = jobs.forCopilot[0] && (await planOf(jobs.forCopilot[0], tree));

  const chosen = [...choice.testing, ...choice.lost];
  const plans = [...chosen.map(({ plan }) => plan), ...(copilot ? [copilot] : [])];
  const [first] = plans;
  const env: Variables = first ? { ...(chosen.length > 0 && { CI: "true" }), ...first.env } : {};
  const list = new CommandList({ tree, manifests, shared: env });
  await list.fill(choice, copilot);

  const folders = [...new Set([".", ...list.folders()])];
  const toolchains = await toolchainsOf(plans, folders, tree);
  const containers = containersOf(plans);
  const image = chosen[0]?.run.runsOn.find((label) => PINNED_IMAGE.test(label));
  const usualHosts = [...manifests.registries, ...registriesOf(list.ecosystems())];
  const moreHosts = (await hostsOf(list, folders, tree)).filter(({ value }) => !usualHosts.includes(value));

  const losesTests = plans.some(({ lostTests }) => lostTests.length > 0);
  const mayHideTests = chosen.length === 0 && jobs.omissions.length > 0;

  const from = first?.place ?? "";
  const origins: Origin[] = [
    ...[...toolchains].map(([name, { version, from }]) => origin("toolchain", `${name} ${version}`, from)),
    ...(image ? [origin("image", image, from)] : []),
    ...Object.entries(env).map(([name, value]) => origin("env", `${name}=${value}`, from)),
    ...containers.map(({ container, from }) =>
      origin("container", `${container.name} (${container.image})`, from),
    ),
    ...moreHosts,
    ...list.origins(),
  ];
  return {
    ...list.commands(),
    toolchains: Object.fromEntries([...toolchains].map(([name, { version }]) => [name, version])),
    image,
    env,
    containers: containers.map(({ container }) => container),
    registries: [...new Set([...usualHosts, ...moreHosts.map(({ value }) => value)])],
    hasLostTests: losesTests || mayHideTests,
    origins,
    omissions: withoutRepeats([...list.omissions, ...choice.omissions, ...jobs.omissions]),
  };
}

const origin = (key: Origin["key"], value: string, from: string): Origin => ({ key, value, from });
const runsTests = ({ testing, lost }: Choice) => testing.length + lost.length > 0;

function treeOf(files: ProjectFiles, { paths, notExecutable }: Listing): SourceTree {
  const known = new Set(paths);
  // Each cell of a matrix asks for the same few files.
  const texts = new Map<string, Promise<string | undefined>>();
  return {
    paths,
    has: (path) => known.has(path),
    hasFolder: (path) => path === "." || known.has(path) || paths.some((file) => file.startsWith(`${path}/`)),
    async text(written) {
      const path = posix.normalize(written);
      if (known.has(path) && !texts.has(path)) texts.set(path, files.read(path));
      return (await texts.get(path)) ?? "";
    },
    mayRun: (path) => !notExecutable?.has(path),
  };
}

async function toolchainsOf(plans: Plan[], folders: string[], tree: SourceTree) {
  const toolchains = new Map<string, { version: string; from: string }>();
  for (const { place, toolchains: versions } of plans) {
    for (const [name, version] of Object.entries(versions)) {
      if (!toolchains.has(name)) toolchains.set(name, { version, from: place });
    }
  }
  for (const [name, found] of await versionsInFiles(folders, tree)) {
    if (!toolchains.has(name) || toolchains.get(name)?.version === "latest") toolchains.set(name, found);
  }
  return toolchains;
}

/** Two jobs may each have a database, but one name and one port can be given only once. */
function containersOf(plans: Plan[]): { container: Container; from: string }[] {
  const all = plans.flatMap(({ place, containers }) =>
    containers.map((container) => ({ container, from: place })),
  );
  const outerPorts = ({ ports }: Container) => ports.map((port) => port.split(":")[0]);
  const clash = (one: Container, other: Container) =>
    one.name === other.name || outerPorts(one).some((port) => outerPorts(other).includes(port));
  return all.filter(
    ({ container }, at) => !all.slice(0, at).some((earlier) => clash(earlier.container, container)),
  );
}

function registriesOf(names: (string | undefined)[]): string[] {
  return ecosystems.filter(({ name }) => names.includes(name)).flatMap(({ registries }) => registries ?? []);
}

async function hostsOf(list: CommandList, folders: string[], tree: SourceTree): Promise<Origin[]> {
  const { setup, verify } = list.commands();
  const commands = [...setup, ...verify].map(({ cmd }) => cmd);
  const hosts = await hostsInLockfiles(folders, tree);
  for (const host of [...hostsOfPrograms(commands), ...commands.flatMap(browserHostsOf)]) {
    if (!hosts.has(host)) hosts.set(host, "what the commands download");
  }
  return [...hosts].map(([host, from]) => origin("host", host, from));
}

function withoutRepeats(omissions: Omission[]): Omission[] {
  return [...new Map(omissions.map((omission) => [JSON.stringify(omission), omission])).values()];
}
