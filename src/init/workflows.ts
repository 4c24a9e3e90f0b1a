import Mustache from "mustache";
import { type Config, type EngineName, enginesOf } from "../config/schema.ts";
import { products } from "../engines/products.ts";
import { ACTION_FOLDER, type Choices, RUN_WORKFLOW, readShipped } from "./installation.ts";

/** How to get the tools that `ubuntu-latest` lacks, by the word that starts a command. */
const TOOLS = {
  pnpm: "npm install --global pnpm",
  yarn: "corepack enable yarn",
  bun: "npm install --global bun",
  deno: "npm install --global deno",
  uv: "pipx install uv",
  poetry: "pipx install poetry",
  bundle: "sudo gem install bundler",
};

export const hostedEngines = (config: Config): EngineName[] => [
  ...new Set([...enginesOf(config), ...config.candidateEngines]),
];

/** Enterprise Server may not know `queue`, so there it has to be asked for. */
export const queues = ({ queue, enterprise }: Choices) => queue ?? !enterprise;

function hostedView(config: Config) {
  const engines = hostedEngines(config);
  const words = [...config.setup, ...config.verify.commands].flatMap(({ cmd }) => cmd.split(/[\s;&|()]+/));
  return {
    packages: engines.map((name) => `${products[name].npm}@${products[name].version}`).join(" "),
    cacheKey: engines.map((name) => `${name}-${products[name].version}`).join("-"),
    secrets: engines.flatMap((name) => products[name].keys),
    preparations: [
      ...(config.isolation.enabled
        ? ["sudo apt-get update -qq", "sudo apt-get install -y -qq bubblewrap socat"]
        : []),
      ...(config.isolation.enabled || engines.includes("codex")
        ? ["sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0"]
        : []),
      ...Object.entries(TOOLS).flatMap(([tool, install]) => (words.includes(tool) ? install : [])),
    ],
  };
}

function actionCall(action: string | undefined): string {
  if (!action) return `./.dangeresque-checkout/${ACTION_FOLDER}`;
  return /@[0-9a-f]{40}$/.test(action) ? action : `${action} # zizmor: ignore[unpinned-uses] your own copy`;
}

/** One of the workflows, as these choices make it. */
export async function renderWorkflow(
  path: string,
  { packageRoot, choices, config }: { packageRoot: string; choices: Choices; config: Config },
): Promise<string> {
  const template = (name: string) => readShipped(packageRoot, `templates/workflows/${name}.mustache`);
  const view = {
    action: actionCall(choices.action),
    copied: !choices.action,
    routes: path !== RUN_WORKFLOW,
    queue: queues(choices),
    enterprise: choices.enterprise,
    hosted: choices.hosted && hostedView(config),
    workRunner: choices.hosted ? "ubuntu-latest" : "self-hosted",
    publishRunner: choices.enterprise ? "self-hosted" : "ubuntu-latest",
  };
  // A partial is always read with the usual braces, which workflows use themselves.
  const checkout = `{{=<% %>=}}\n${await template("checkout")}`;
  const text = await template(path.slice(path.lastIndexOf("/") + 1));
  return Mustache.render(`{{=<% %>=}}\n${text}`, view, { checkout }, { escape: String });
}
