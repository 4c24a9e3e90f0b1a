import Mustache from "mustache";
import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { ACTION_FOLDER, CHECKOUT_FOLDER, type Choices, RUN_WORKFLOW, readShipped } from "./installation.ts";
import { workJobView } from "./work-job/index.ts";

/** `owner/repo@` and a whole commit hash. */
const PINNED_ACTION = /@[0-9a-f]{40}$/;

/** Enterprise Server may not know `queue`, so there it has to be asked for. */
export const queues = ({ queue, enterprise }: Choices) => queue ?? !enterprise;

function baseExpression({ baseBranch }: Config): string {
  return baseBranch ? `'${baseBranch.replaceAll("'", "''")}'` : "github.event.repository.default_branch";
}

function actionCall(action: string | undefined): string {
  if (!action) return `./${CHECKOUT_FOLDER}/${ACTION_FOLDER}`;
  if (PINNED_ACTION.test(action)) return action;
  return `${action} # zizmor: ignore[unpinned-uses] your own copy`;
}

interface Sources {
  packageRoot: string;
  choices: Choices;
  config: Config;
  files: ProjectFiles;
}

/** One of the workflows, as these choices make it. */
export async function renderWorkflow(
  path: string,
  { packageRoot, choices, config, files }: Sources,
): Promise<string> {
  const template = (name: string) => readShipped(packageRoot, `templates/workflows/${name}.mustache`);
  const workJob = path === RUN_WORKFLOW ? await workJobView(config, files, choices) : undefined;
  const view = {
    ...workJob,
    action: actionCall(choices.action),
    copied: !choices.action,
    checksOut: !choices.action || workJob?.readsPin,
    routes: path !== RUN_WORKFLOW,
    queue: queues(choices),
    // Each event that the trigger workflow lets through starts a runner, so it hears only what the config uses.
    checksPulls: config.checkPulls !== "off",
    watchesBase: config.keepMergeable && { base: baseExpression(config) },
    enterprise: choices.enterprise,
    publishRunner: choices.enterprise ? "self-hosted" : "ubuntu-latest",
  };
  // A partial is always read with the usual braces, which workflows use themselves.
  const checkout = `{{=<% %>=}}\n${await template("checkout")}`;
  const text = await template(path.slice(path.lastIndexOf("/") + 1));
  return Mustache.render(`{{=<% %>=}}\n${text}`, view, { checkout }, { escape: String });
}
