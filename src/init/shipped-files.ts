import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { ACTION_FOLDER, type Choices, readShipped, type ShippedFile, workflowsOf } from "./installation.ts";
import { renderWorkflow } from "./workflows.ts";

/** Linters, formatters, compilers and test runners all pass over a folder of this name, whatever their settings. */
const BUNDLE_FOLDER = "node_modules/dangeresque";
const BUNDLE_FILES = ["action.mjs", "guard-hook.mjs"];
export const SKILL_FOLDER = ".claude/skills/dangeresque-create-issue";

/** What earlier releases wrote into the action's folder, and this one does not. */
export const RETIRED_PATHS = [
  `${ACTION_FOLDER}/dist`,
  `${ACTION_FOLDER}/${BUNDLE_FOLDER}/phases.cjs`,
  `${ACTION_FOLDER}/${BUNDLE_FOLDER}/undici.cjs`,
];

/** Every file that `init` takes from the package, as it should stand in a repository. */
export async function shippedFiles(
  packageRoot: string,
  choices: Choices,
  config: Config,
  projectFiles: ProjectFiles,
): Promise<ShippedFile[]> {
  const copy = async (from: string, path: string, upgrade: ShippedFile["upgrade"]) => ({
    path,
    text: await readShipped(packageRoot, from),
    upgrade,
  });
  const workflow = async (path: string): Promise<ShippedFile> => ({
    path,
    text: await renderWorkflow(path, { packageRoot, choices, config, files: projectFiles }),
    upgrade: "unless edited",
  });
  const files = await Promise.all([
    ...workflowsOf(choices).map(workflow),
    copy("templates/primer.md", ".dangeresque/DANGERESQUE.md", "always"),
    copy("templates/skill.md", `${SKILL_FOLDER}/SKILL.md`, "unless edited"),
    ...["worker-prompt", "review-prompt", "AFK_WORKER_RULES"].map((name) =>
      copy(`templates/${name}.local.md`, `.dangeresque/${name}.local.md`, "never"),
    ),
  ]);
  return choices.action ? files : [...files, ...(await actionFiles(packageRoot))];
}

async function actionFiles(packageRoot: string): Promise<ShippedFile[]> {
  const definition = await readShipped(packageRoot, "action.yml");
  const main = `main: ${BUNDLE_FOLDER}/`;
  const texts: Record<string, string> = {
    "action.yml": `# prettier-ignore\n---\n${definition.replace("main: dist/", main)}`,
  };
  for (const name of BUNDLE_FILES) {
    texts[`${BUNDLE_FOLDER}/${name}`] = await readShipped(packageRoot, `dist/${name}`);
  }
  texts[".gitignore"] = "# The bundle is committed, although your own node_modules is not.\n!*\n";
  texts[".gitattributes"] = "node_modules/** linguist-generated -diff -text\n";
  return Object.entries(texts).map(([path, text]) => ({
    path: `${ACTION_FOLDER}/${path}`,
    text,
    upgrade: "always",
  }));
}
