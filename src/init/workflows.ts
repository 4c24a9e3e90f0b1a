import Mustache from "mustache";
import { type Config, type EngineName, enginesOf } from "../config/schema.ts";
import { products } from "../engines/products.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";
import { ACTION_FOLDER, type Choices, RUN_WORKFLOW, readShipped } from "./installation.ts";

/** `owner/repo@` and a whole commit hash. */
const PINNED_ACTION = /@[0-9a-f]{40}$/;

export const hostedEngines = (config: Config): EngineName[] => [
  ...new Set([...enginesOf(config), ...config.candidateEngines]),
];

/** Enterprise Server may not know `queue`, so there it has to be asked for. */
export const queues = ({ queue, enterprise }: Choices) => queue ?? !enterprise;

function hostedView(config: Config) {
  const engines = hostedEngines(config);
  return {
    packages: engines.map((name) => `${products[name].npm}@${products[name].version}`).join(" "),
    cacheKey: engines.map((name) => `${name}-${products[name].version}`).join("-"),
    secrets: engines.flatMap((name) => products[name].keys),
    preparations: [...sandboxPreparations(config), ...programInstalls(config)],
  };
}

function sandboxPreparations(config: Config): string[] {
  const commands: string[] = [];
  if (config.isolation.enabled) {
    commands.push("sudo apt-get update -qq", "sudo apt-get install -y -qq bubblewrap socat");
  }
  if (config.isolation.enabled || hostedEngines(config).some((name) => products[name].needsUserNamespaces)) {
    commands.push("sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0");
  }
  return commands;
}

/** What installs the programs that the config's commands use and a hosted runner lacks. */
function programInstalls({ setup, verify }: Config): string[] {
  // A program may also be named inside quotes or `$(…)`, so this is a search of the text.
  const words = [...setup, ...verify.commands].flatMap(({ cmd }) => cmd.split(/[\s;&|()]+/));
  return fromEcosystems(({ hostedInstalls }) => hostedInstalls)
    .filter(({ program }) => words.includes(program))
    .map(({ install }) => install);
}

function actionCall(action: string | undefined): string {
  if (!action) return `./.dangeresque-checkout/${ACTION_FOLDER}`;
  if (PINNED_ACTION.test(action)) return action;
  return `${action} # zizmor: ignore[unpinned-uses] your own copy`;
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
