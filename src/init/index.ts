import { existsSync } from "node:fs";
import { appendFile, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { CONFIG_PATH, findConfigFiles, loadConfig } from "../config/load.ts";
import { filesInFolder, type ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { type ConfigFile, parseSettings } from "../config/syntax.ts";
import { VERSION } from "../config/version.ts";
import { wrongCall } from "../text/problem.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import { addressesOf } from "./ci/containers.ts";
import type { Listing } from "./discover.ts";
import { withEdits } from "./edit-config.ts";
import { suitFormatters } from "./formatters.ts";
import {
  ACTION_FOLDER,
  type Choices,
  callersOfCopy,
  type FileChange,
  INSTALLATION_PATH,
  readInstallation,
  readShipped,
  SCHEMA_PATH,
  type ShippedFile,
  TRIGGER_WORKFLOW,
} from "./installation.ts";
import { Installer } from "./installer.ts";
import { type LackingKey, lackingKeys } from "./lacking-keys.ts";
import { pointerFor } from "./pointer.ts";
import { discoverSettings, type ProjectSettings } from "./project-settings.ts";
import { type InstalledRelease, installedRelease, isOlder, refuseDowngrade } from "./releases.ts";
import { RETIRED_PATHS, shippedFiles } from "./shipped-files.ts";

/** A choice that is left out stays as it was last made. */
export interface InitOptions extends Partial<Omit<Choices, "action">> {
  action?: string | false;
  force?: boolean;
  /** Add the keys that a new config would have to the existing one. */
  adopt?: boolean;
  /** The files that git knows. Without them, commands are looked for at the root only. */
  listing?: Listing;
}

export interface Initialised extends Choices {
  changes: FileChange[];
  config: Config;
  /** What went into a new config. */
  discovered?: ProjectSettings;
  /** The pointer, when an existing CLAUDE.md lacks it. */
  pointer?: { path: string; text: string };
  /** The release that was installed before. */
  replaced?: InstalledRelease;
  /** What the existing config lacked. It is looked for only on an upgrade, and with `adopt`, which adds it. */
  lacking: LackingKey[];
}

export async function initialise(
  root: string,
  packageRoot: string,
  options: InitOptions,
): Promise<Initialised> {
  const files = filesInFolder(root);
  const before = await readInstallation(files);
  const replaced = await installedRelease(files, before);
  if (!options.force) refuseDowngrade(replaced);
  const choices = choose(options, before);
  const { asJson, settings } = await suitFormatters(files);

  const [own] = await findConfigFiles(files);
  const isNewRelease = !replaced || isOlder(replaced);
  const situation = { files, choices, options, isNewRelease };
  const { file, discovered, lacking } = await (own
    ? keptConfig(own, situation)
    : newConfig(asJson, situation));
  const config = await configIn(file);

  // A trigger workflow that stays beside the App must stay in step with the bundle.
  const app = choices.app && !existsSync(join(root, TRIGGER_WORKFLOW));
  const schema = asJson(JSON.parse(await readShipped(packageRoot, "config.schema.json")));
  const pointer = await pointerFor(files, packageRoot);
  const wanted: ShippedFile[] = [
    ...(await shippedFiles(packageRoot, { ...choices, app }, config, files)),
    ...settings,
    { path: SCHEMA_PATH, text: schema, upgrade: "always" },
  ];

  const installer = new Installer(root, before, options);
  for (const each of wanted) await installer.install(each);
  if (own) await installer.updateConfig(own, file);
  else await installer.install({ ...file, upgrade: "never" });
  if (pointer.file) await installer.write(pointer.file);
  const removed = await removeUnused(root, choices);
  const installation = { version: VERSION, ...choices, written: installer.fingerprints() };
  await installer.write({ path: INSTALLATION_PATH, text: asJson(installation), upgrade: "always" });
  const ignores = { path: ".gitignore", change: await ignoreRuns(root) };
  const changes = [...installer.changes, ignores, ...removed];
  return { ...choices, changes, config, discovered, pointer: pointer.toAdd, replaced, lacking };
}

interface Situation {
  files: ProjectFiles;
  choices: Choices;
  options: InitOptions;
  isNewRelease: boolean;
}

/** The config as it should stand after `init`. */
type PlannedConfig = Pick<Initialised, "discovered" | "lacking"> & { file: ConfigFile };

async function newConfig(
  asJson: (value: object) => string,
  { files, choices, options }: Situation,
): Promise<PlannedConfig> {
  const discovered = await discoverSettings(files, options.listing);
  const file = { path: CONFIG_PATH, text: asJson(firstConfig(discovered, choices)) };
  return { file, discovered, lacking: [] };
}

async function keptConfig(
  own: ConfigFile,
  { files, choices, options, isNewRelease }: Situation,
): Promise<PlannedConfig> {
  // A hosted runner's disk goes with the job, so only the repository can carry reports to the next run.
  const needsReports = choices.hosted && !(await configIn(own)).reports;
  const file = withEdits(own, needsReports ? [{ path: ["reports"], value: "repository" }] : []);
  if (!isNewRelease && !options.adopt) return { file, lacking: [] };

  const lacking = lackingKeys({
    fresh: firstConfig(await discoverSettings(files, options.listing), choices),
    own: parseSettings(file),
    effective: await configIn(file),
  });
  return { file: options.adopt ? withEdits(file, lacking) : file, lacking };
}

async function configIn(file: ConfigFile): Promise<Config> {
  const read = async (path: string) => (path === file.path ? file.text : undefined);
  return (await loadConfig({ read }, {})).config;
}

async function removeUnused(root: string, choices: Choices): Promise<FileChange[]> {
  const paths = (await unusedPaths(root, choices)).filter((path) => existsSync(join(root, path)));
  for (const path of paths) await rm(join(root, path), { recursive: true });
  return paths.map((path) => ({ path, change: "removed" }));
}

async function unusedPaths(root: string, choices: Choices): Promise<string[]> {
  if (!choices.action) return RETIRED_PATHS;
  // The copy is no longer upgraded, so one that an edited workflow still calls must stay whole.
  const callers = await callersOfCopy(filesInFolder(root));
  return callers.length === 0 ? [ACTION_FOLDER] : [];
}

function choose(options: InitOptions, before: Choices): Choices {
  const {
    app = before.app,
    hosted = before.hosted,
    enterprise = before.enterprise,
    queue = before.queue,
  } = options;
  if (hosted && enterprise) {
    throw wrongCall(
      "GitHub Enterprise Server has no hosted runners, so --hosted and --enterprise do not go together.",
      "Take one back with --no-hosted or --no-enterprise.",
    );
  }
  const action = options.action === false ? undefined : checkedAction(options.action ?? before.action);
  return { app, action, hosted, enterprise, queue };
}

function checkedAction(action: string | undefined): string | undefined {
  if (action === undefined || /^\w[\w-]*\/[\w./-]+@[\w./-]+$/.test(action)) return action;
  throw wrongCall(
    `--action must have the form owner/repo@ref, not "${action}".`,
    "Name the repository that holds your copy of dangeresque, and a tag or commit of it.",
  );
}

export function firstConfig(found: ProjectSettings, { hosted }: Pick<Choices, "hosted">) {
  const { setup, verify, registries, toolchains, image, env, containers } = found;
  const unlessEmpty = <Value extends object>(value: Value) =>
    Object.keys(value).length > 0 ? value : undefined;
  return {
    $schema: "./config.schema.json",
    engine: "claude",
    ...(hosted && { reports: "repository" }),
    notify: true,
    maxCostUsd: 25,
    keepMergeable: true,
    withholdLogins: true,
    isolation: { enabled: true, network: [...registries, ...addressesOf(containers)] },
    toolchains: unlessEmpty(toolchains),
    image,
    env: unlessEmpty(env),
    containers: unlessEmpty(containers),
    setup,
    verify: {
      baseline: true,
      requireProof: true,
      mutants: 5,
      hunks: true,
      trialSeconds: 12,
      commands: verify,
    },
    review: { run: true },
  };
}

async function ignoreRuns(root: string): Promise<FileChange["change"]> {
  const text = await filesInFolder(root).read(".gitignore");
  if (/^\/?\.dangeresque\/runs\/? *$/m.test(text ?? "")) return "unchanged";
  const path = join(root, ".gitignore");
  const lineEnd = text && (await readFile(path)).includes("\r\n") ? "\r\n" : "\n";
  await appendFile(path, `${text && !text.endsWith("\n") ? lineEnd : ""}${RUNS_FOLDER}/${lineEnd}`);
  return text === undefined ? "created" : "updated";
}
