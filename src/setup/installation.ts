import { createHash } from "node:crypto";
import { isMap, isScalar, parseDocument, visit } from "yaml";
import * as z from "zod";
import { filesInFolder, type ProjectFiles } from "../config/project-files.ts";
import { Problem } from "../text/problem.ts";

export const RUN_WORKFLOW = ".github/workflows/dangeresque.yml";
export const TRIGGER_WORKFLOW = ".github/workflows/dangeresque-trigger.yml";
export const ACTION_FOLDER = ".dangeresque/action";
export const INSTALLATION_PATH = ".dangeresque/installation.json";

const installationSchema = z.object({
  app: z.boolean().default(false),
  /** Where the action lives, as `owner/repo@ref`, if not in the repository's own copy. */
  action: z.string().optional(),
  /** A fingerprint of each editable file as `init` wrote it, to tell an old file from an edited one. */
  written: z.record(z.string(), z.string()).default({}),
});

/** What the last `init` chose, so that the next one upgrades in the same way. */
export type Installation = z.output<typeof installationSchema>;

export async function readInstallation(files: ProjectFiles): Promise<Installation> {
  const text = await files.read(INSTALLATION_PATH);
  try {
    return installationSchema.parse(JSON.parse(text ?? "{}"));
  } catch {
    return installationSchema.parse({});
  }
}

export const fingerprint = (text: string) => createHash("sha256").update(text).digest("hex").slice(0, 16);

export interface ShippedFile {
  path: string;
  text: string;
  /** What an upgrade does to a file that is there: always replace it, replace it unless edited, or keep it. */
  upgrade: "always" | "unless edited" | "never";
}

export interface FileChange {
  path: string;
  /** `edited` is a file that was due for an upgrade, but holds a person's changes. */
  change: "created" | "updated" | "unchanged" | "edited" | "removed";
}

export function changeFor(
  file: ShippedFile,
  present: string | undefined,
  lastWritten: string | undefined,
  force = false,
): FileChange["change"] {
  if (present === undefined) return "created";
  if (present === file.text || file.upgrade === "never") return "unchanged";
  if (file.upgrade === "always" || force || fingerprint(present) === lastWritten) return "updated";
  return "edited";
}

/** Every file that `init` takes from the package, as it should stand in a repository. */
export async function shippedFiles(
  packageRoot: string,
  { app, action }: Pick<Installation, "app" | "action">,
): Promise<ShippedFile[]> {
  const copy = async (from: string, path: string, upgrade: ShippedFile["upgrade"]) => ({
    path,
    text: await readShipped(packageRoot, from),
    upgrade,
  });
  const workflow = async (path: string) => {
    const file = await copy(path, path, "unless edited");
    return action ? { ...file, text: callingAction(file.text, action) } : file;
  };
  const bundle = () => [
    ...["action.yml", "dist/action.mjs", "dist/guard-hook.mjs"].map((path) =>
      copy(path, `${ACTION_FOLDER}/${path}`, "always"),
    ),
    // Most repositories ignore every folder named dist.
    { path: `${ACTION_FOLDER}/.gitignore`, text: "!*\n", upgrade: "always" as const },
    {
      path: `${ACTION_FOLDER}/.gitattributes`,
      text: "dist/** linguist-generated -diff -text\n",
      upgrade: "always" as const,
    },
  ];
  return Promise.all([
    ...(app ? [RUN_WORKFLOW] : [RUN_WORKFLOW, TRIGGER_WORKFLOW]).map(workflow),
    ...(action ? [] : bundle()),
    copy("config.schema.json", ".dangeresque/config.schema.json", "always"),
    copy("templates/primer.md", ".dangeresque/DANGERESQUE.md", "always"),
    copy("templates/skill.md", ".claude/skills/dangeresque-create-issue/SKILL.md", "unless edited"),
    ...["worker-prompt", "review-prompt", "AFK_WORKER_RULES"].map((name) =>
      copy(`templates/${name}.local.md`, `.dangeresque/${name}.local.md`, "never"),
    ),
  ]);
}

export async function readShipped(packageRoot: string, path: string): Promise<string> {
  const text = await filesInFolder(packageRoot).read(path);
  if (text !== undefined) return text;
  throw new Problem({
    type: "environment",
    message: `This installation of dangeresque lacks ${path}.`,
    suggestion: `Run "npm run build" in its checkout, and install it again.`,
  });
}

/** Points a workflow at the action's own home. The checkout that only fetched the copy goes. */
function callingAction(workflow: string, action: string): string {
  const document = parseDocument(workflow);
  visit(document, {
    Map(_key, step) {
      const inputs = step.get("with");
      if (isMap(inputs) && inputs.get("sparse-checkout") === ACTION_FOLDER) return visit.REMOVE;
      const uses = step.get("uses", true);
      if (isScalar(uses) && uses.value === `./${ACTION_FOLDER}`) uses.value = action;
      return undefined;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}
