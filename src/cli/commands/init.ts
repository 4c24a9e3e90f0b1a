import type { Command } from "commander";
import type { Config } from "../../config/schema.ts";
import type { Initialised, InitOptions } from "../../setup/init.ts";
import { messageOf, Problem } from "../../text/problem.ts";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("init")
    .description("set this repository up, or upgrade it; safe to run again")
    .option("--app", "the GitHub App routes events, so write no trigger workflow")
    .option("--no-app", "go back to the trigger workflow")
    .option("--action <owner/repo@ref>", "call the action from there, in place of copying it here")
    .option("--no-action", "go back to a copy of the action")
    .option("--force", "also replace workflows and the skill if you edited them")
    .action((options: InitOptions) => init(cli, options));
}

async function init(cli: Cli, options: InitOptions): Promise<void> {
  const { loadConfig } = await import("../../config/load.ts");
  const { filesInFolder } = await import("../../config/project-files.ts");
  const { staleBuildWarning } = await import("../../setup/build-freshness.ts");
  const { initialise } = await import("../../setup/init.ts");
  const { findCheckout } = await import("../../workspace/checkout.ts");
  const { ignoredPaths } = await import("../../workspace/ignored.ts");

  const { root, git, remoteUrl } = await findCheckout(cli.cwd, cli.env);
  // A wrong config stops init before anything is written.
  const { config, warnings } = await loadConfig(filesInFolder(root), cli.env);
  for (const warning of [await staleBuildWarning(cli.packageRoot), ...warnings])
    if (warning) cli.warn(warning);

  const outcome = await initialise(root, cli.packageRoot, options);
  const paths = outcome.changes.filter(({ change }) => change !== "removed").map(({ path }) => path);
  const sections = [
    fileLines(outcome),
    commandLines(outcome),
    outcome.pointer ? [`Add this to your ${outcome.pointer.path}:`, "", outcome.pointer.text.trimEnd()] : [],
    [await labelLine(cli, remoteUrl, config)],
    nextSteps(outcome, config),
  ];
  cli.print(sections.flatMap((lines) => (lines.length > 0 ? [lines.join("\n")] : [])).join("\n\n"));

  const ignored = await ignoredPaths(git, paths);
  if (ignored.length > 0)
    cli.warn(`\nGit ignores some of these files. Add them with: git add -f ${ignored.join(" ")}`);
}

function fileLines({ changes }: Initialised): string[] {
  const lines = changes
    .filter(({ change }) => change !== "unchanged")
    .map(({ path, change }) =>
      change === "edited" ? `kept     ${path} (edited here; --force replaces it)` : `${change}  ${path}`,
    );
  return lines.length > 0 ? lines : ["Every file is up to date."];
}

function commandLines({ discovered }: Initialised): string[] {
  if (!discovered) return [];
  const lines = (["setup", "verify"] as const).flatMap((kind) =>
    discovered[kind].map(({ cmd }) => `  ${kind.padEnd(6)}  ${cmd}`),
  );
  return [
    ...(lines.length > 0 ? ["Commands found, and written to .dangeresque/config.json:", ...lines] : []),
    ...(discovered.verify.length > 0
      ? []
      : ["No build or test command was found. Add yours to verify.commands in .dangeresque/config.json."]),
  ];
}

async function labelLine(cli: Cli, remoteUrl: string | undefined, config: Config): Promise<string> {
  const { clientForCheckout, locateRemote } = await import("../../github/locate.ts");
  const { createLabels } = await import("../../github/setup.ts");
  const { triggerLabels } = await import("../../setup/labels.ts");
  if (!locateRemote(remoteUrl ?? ""))
    return "The labels were not created, because origin is not on GitHub. Run init again once it is.";
  try {
    const created = await createLabels(
      await clientForCheckout({ remoteUrl, env: cli.env }),
      triggerLabels(config),
    );
    return created.length > 0 ? `Labels created: ${created.join(", ")}` : "The labels exist.";
  } catch (error) {
    const why =
      error instanceof Problem
        ? `${error.message} ${error.suggestion}`
        : `GitHub answered: ${messageOf(error)}`;
    return `The labels were not created. ${why}\nRun init again for them; comments such as "/stage INVESTIGATE" work without.`;
  }
}

function nextSteps({ changes, app }: Initialised, config: Config): string[] {
  const touched = changes.filter(({ change }) => change !== "unchanged" && change !== "edited");
  if (touched.length === 0) return [];
  const push = "Commit these files and push them to the default branch.";
  const first = touched.some(({ path, change }) => change === "created" && path.endsWith("/dangeresque.yml"));
  if (!first) return [push];
  const steps = [
    push,
    `Add a self-hosted runner (Settings > Actions > Runners) on a machine where ${config.engine} is logged in.`,
    'Turn on "Allow GitHub Actions to create and approve pull requests" (Settings > Actions > General).',
    ...(app ? ['Start the App with "dangeresque serve", and install it on this repository.'] : []),
    'Check it all with "dangeresque doctor", then label an issue dangeresque:investigate.',
  ];
  return ["Next:", ...steps.map((step, index) => `  ${index + 1}. ${step}`)];
}
