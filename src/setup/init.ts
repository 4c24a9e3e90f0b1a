import { existsSync } from "node:fs";
import { appendFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { CONFIG_PATH, findConfigFiles } from "../config/load.ts";
import { filesInFolder, type ProjectFiles } from "../config/project-files.ts";
import { writeAtomically } from "../records/atomic-write.ts";
import { Problem } from "../text/problem.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import { type Commands, discoverCommands } from "./discover.ts";
import {
  ACTION_FOLDER,
  changeFor,
  type FileChange,
  fingerprint,
  INSTALLATION_PATH,
  type Installation,
  readInstallation,
  readShipped,
  type ShippedFile,
  shippedFiles,
  TRIGGER_WORKFLOW,
} from "./installation.ts";

/** An option that is left out keeps the last choice. */
export interface InitOptions {
  app?: boolean;
  action?: string | false;
  force?: boolean;
}

export interface Initialised {
  changes: FileChange[];
  app: boolean;
  /** What went into a new config. */
  discovered?: Commands;
  /** The pointer, when an existing CLAUDE.md lacks it. */
  pointer?: { path: string; text: string };
}

const asJson = (value: object) => `${JSON.stringify(value, null, 2)}\n`;

export async function initialise(
  root: string,
  packageRoot: string,
  options: InitOptions,
): Promise<Initialised> {
  const files = filesInFolder(root);
  const before = await readInstallation(files);
  const app = options.app ?? before.app;
  const action = options.action === false ? undefined : checkedAction(options.action ?? before.action);

  // A trigger workflow that stays beside the App must stay in step with the bundle.
  const hasTrigger = existsSync(join(root, TRIGGER_WORKFLOW));
  const wanted = await shippedFiles(packageRoot, { app: app && !hasTrigger, action });

  const discovered = (await findConfigFiles(files)).length === 0 ? await discoverCommands(files) : undefined;
  if (discovered) wanted.push({ path: CONFIG_PATH, text: firstConfig(discovered), upgrade: "never" });

  const pointer = await readShipped(packageRoot, "templates/pointer.md");
  const rules = await existing(files, ["CLAUDE.md", ".claude/CLAUDE.md"]);
  if (rules.length === 0) wanted.push({ path: "CLAUDE.md", text: pointer, upgrade: "never" });
  const lacksPointer = rules.some(({ text }) => text.includes("<!-- DANGERESQUE-START -->"))
    ? undefined
    : rules[0];

  const changes: FileChange[] = [];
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
  await install({ path: INSTALLATION_PATH, text: asJson({ app, action, written }), upgrade: "always" });
  changes.push({ path: ".gitignore", change: await ignoreRuns(root) });

  if (action && (await copyIsUnused(root, files))) {
    await rm(join(root, ACTION_FOLDER), { recursive: true });
    changes.push({ path: ACTION_FOLDER, change: "removed" });
  }
  return { changes, app, discovered, pointer: lacksPointer && { path: lacksPointer.path, text: pointer } };
}

function checkedAction(action: string | undefined): string | undefined {
  if (action === undefined || /^\w[\w-]*\/[\w./-]+@[\w./-]+$/.test(action)) return action;
  throw new Problem({
    type: "usage",
    message: `--action must have the form owner/repo@ref, not "${action}".`,
    suggestion: "Name the repository that holds your copy of dangeresque, and a tag or commit of it.",
  });
}

function firstConfig({ setup, verify }: Commands): string {
  return asJson({ $schema: "./config.schema.json", engine: "claude", setup, verify: { commands: verify } });
}

async function existing(files: ProjectFiles, paths: string[]) {
  const texts = await Promise.all(paths.map(async (path) => ({ path, text: await files.read(path) })));
  return texts.flatMap(({ path, text }) => (text === undefined ? [] : [{ path, text }]));
}

async function copyIsUnused(root: string, files: ProjectFiles): Promise<boolean> {
  if (!existsSync(join(root, ACTION_FOLDER))) return false;
  const workflows = await existing(files, await files.list(".github/workflows"));
  return !workflows.some(({ text }) => text.includes(`./${ACTION_FOLDER}`));
}

async function ignoreRuns(root: string): Promise<FileChange["change"]> {
  const text = await filesInFolder(root).read(".gitignore");
  if (/^\/?\.dangeresque\/runs\/? *$/m.test(text ?? "")) return "unchanged";
  await appendFile(join(root, ".gitignore"), `${text && !text.endsWith("\n") ? "\n" : ""}${RUNS_FOLDER}/\n`);
  return text === undefined ? "created" : "updated";
}
