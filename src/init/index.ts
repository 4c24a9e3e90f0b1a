import { existsSync } from "node:fs";
import { appendFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { CONFIG_PATH, findConfigFiles, loadConfig } from "../config/load.ts";
import { filesInFolder, type ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { writeAtomically } from "../records/atomic-write.ts";
import { wrongCall } from "../text/problem.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import { addressesOf } from "./ci/containers.ts";
import type { Listing } from "./discover.ts";
import { editConfig } from "./edit-config.ts";
import { suitFormatters } from "./formatters.ts";
import {
  ACTION_FOLDER,
  type Choices,
  changeFor,
  type FileChange,
  fingerprint,
  INSTALLATION_PATH,
  type Installation,
  readInstallation,
  readShipped,
  type ShippedFile,
  TRIGGER_WORKFLOW,
} from "./installation.ts";
import { discoverSettings, type ProjectSettings } from "./project-settings.ts";
import { RETIRED_PATHS, shippedFiles } from "./shipped-files.ts";

/** A choice that is left out stays as it was last made. */
export interface InitOptions extends Partial<Omit<Choices, "action">> {
  action?: string | false;
  force?: boolean;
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
}

/** The fingerprint of a CLAUDE.md that holds only the first release's pointer, which Prettier rejects. */
const FIRST_POINTER = "a394102a35a471ff";

export async function initialise(
  root: string,
  packageRoot: string,
  options: InitOptions,
): Promise<Initialised> {
  const files = filesInFolder(root);
  const before = await readInstallation(files);
  const choices = choose(options, before);
  const { asJson, settings } = await suitFormatters(files);

  const [own] = await findConfigFiles(files);
  const discovered = own ? undefined : await discoverSettings(files, options.listing);
  const first = discovered && asJson(firstConfig(discovered, choices));
  const { config } = await loadConfig(first ? { read: async () => first } : files, {});

  // A trigger workflow that stays beside the App must stay in step with the bundle.
  const app = choices.app && !existsSync(join(root, TRIGGER_WORKFLOW));
  const schema = asJson(JSON.parse(await readShipped(packageRoot, "config.schema.json")));
  const wanted: ShippedFile[] = [
    ...(await shippedFiles(packageRoot, { ...choices, app }, config, files)),
    ...settings,
    { path: ".dangeresque/config.schema.json", text: schema, upgrade: "always" },
  ];
  if (first) wanted.push({ path: CONFIG_PATH, text: first, upgrade: "never" });

  const pointer = await pointerFor(files, packageRoot);
  if (pointer.file) wanted.push(pointer.file);

  const changes: FileChange[] = [];
  // A hosted runner's disk goes with the job, so only the repository can carry reports to the next run.
  if (own && choices.hosted && !config.reports) {
    await editConfig(root, own, [{ key: "reports", value: "repository" }]);
    changes.push({ path: own.path, change: "updated" });
    config.reports = "repository";
  }
  const written: Installation["written"] = {};
  const install = async (file: ShippedFile) => {
    const change = changeFor(file, await files.read(file.path), before.written[file.path], options.force);
    if (change === "created" || change === "updated") await writeAtomically(join(root, file.path), file.text);
    if (file.upgrade === "unless edited") {
      written[file.path] = change === "edited" ? (before.written[file.path] ?? "") : fingerprint(file.text);
    }
    changes.push({ path: file.path, change });
  };
  for (const file of wanted) await install(file);
  await install({ path: INSTALLATION_PATH, text: asJson({ ...choices, written }), upgrade: "always" });
  changes.push({ path: ".gitignore", change: await ignoreRuns(root) });
  changes.push(...(await removeUnused(root, choices)));
  return { ...choices, changes, config, discovered, pointer: pointer.toAdd };
}

/** A CLAUDE.md that is missing, or holds only our pointer, is ours to write. To any other, a person adds it. */
async function pointerFor(
  files: ProjectFiles,
  packageRoot: string,
): Promise<{ file?: ShippedFile; toAdd?: Initialised["pointer"] }> {
  const pointer = await readShipped(packageRoot, "templates/pointer.md");
  const rules = await existing(files, ["CLAUDE.md", ".claude/CLAUDE.md"]);
  const [first] = rules;
  const path = first?.path ?? "CLAUDE.md";

  const isOurs = !first || first.text === pointer || fingerprint(first.text) === FIRST_POINTER;
  if (isOurs) {
    // Claude Code reads AGENTS.md only where there is no CLAUDE.md, unless that imports it.
    const hidesAgentsFile = path === "CLAUDE.md" && (await files.read("AGENTS.md")) !== undefined;
    const text = hidesAgentsFile ? `@AGENTS.md\n\n${pointer}` : pointer;
    return { file: { path, text, upgrade: "always" } };
  }
  const hasPointer = rules.some(({ text }) => text.includes("<!-- DANGERESQUE-START -->"));
  return hasPointer ? {} : { toAdd: { path, text: pointer } };
}

async function removeUnused(root: string, choices: Choices): Promise<FileChange[]> {
  const paths = (await unusedPaths(root, choices)).filter((path) => existsSync(join(root, path)));
  for (const path of paths) await rm(join(root, path), { recursive: true });
  return paths.map((path) => ({ path, change: "removed" }));
}

async function unusedPaths(root: string, choices: Choices): Promise<string[]> {
  if (!choices.action) return RETIRED_PATHS;
  // The copy is no longer upgraded, so one that an edited workflow still calls must stay whole.
  return (await copyIsUnused(filesInFolder(root))) ? [ACTION_FOLDER] : [];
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
    isolation: { enabled: true, network: [...registries, ...addressesOf(containers)] },
    toolchains: unlessEmpty(toolchains),
    image,
    env: unlessEmpty(env),
    containers: unlessEmpty(containers),
    setup,
    verify: { baseline: true, requireProof: true, mutants: 5, commands: verify },
  };
}

async function existing(files: ProjectFiles, paths: string[]) {
  const texts = await Promise.all(paths.map(async (path) => ({ path, text: await files.read(path) })));
  return texts.flatMap(({ path, text }) => (text === undefined ? [] : [{ path, text }]));
}

async function copyIsUnused(files: ProjectFiles): Promise<boolean> {
  const workflows = await existing(files, await files.list(".github/workflows"));
  return !workflows.some(({ text }) => text.includes(`/${ACTION_FOLDER}`));
}

async function ignoreRuns(root: string): Promise<FileChange["change"]> {
  const text = await filesInFolder(root).read(".gitignore");
  if (/^\/?\.dangeresque\/runs\/? *$/m.test(text ?? "")) return "unchanged";
  await appendFile(join(root, ".gitignore"), `${text && !text.endsWith("\n") ? "\n" : ""}${RUNS_FOLDER}/\n`);
  return text === undefined ? "created" : "updated";
}
