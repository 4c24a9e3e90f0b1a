import { loadConfig } from "../../config/load.ts";
import { filesInFolder } from "../../config/project-files.ts";
import type { Config } from "../../config/schema.ts";
import { VERSION } from "../../config/version.ts";
import { staleBuildWarning } from "../../doctor/build-freshness.ts";
import { ENGINE_ENV } from "../../engines/engine-variables.ts";
import { products } from "../../engines/products.ts";
import { clientForWorkingCopy, locateRemote } from "../../github/locate.ts";
import { readRepository } from "../../github/repository.ts";
import { createLabels } from "../../github/settings.ts";
import { omissionLines, originLines } from "../../init/account.ts";
import { type Initialised, type InitOptions, initialise } from "../../init/index.ts";
import { RUN_WORKFLOW, readInstallation } from "../../init/installation.ts";
import { triggerLabels } from "../../init/labels.ts";
import {
  gainsSince,
  installedRelease,
  isNewer,
  isOlder,
  nameOfRelease,
  refuseDowngrade,
} from "../../init/releases.ts";
import { hostedEngines } from "../../init/work-job/hosted.ts";
import { queues } from "../../init/workflows.ts";
import { enterWorkingCopy } from "../../project/leftovers.ts";
import { clip } from "../../text/clip.ts";
import { plainLine } from "../../text/controls.ts";
import { messageOf, Problem } from "../../text/problem.ts";
import { ignoredPaths, listFiles } from "../../workspace/listing.ts";
import { refuseOutsideCone } from "../../workspace/working-files.ts";
import type { Cli } from "../context.ts";

/** Carries out `init`, and says what it did and what is left to do. */
export async function init(cli: Cli, options: InitOptions): Promise<void> {
  const workingCopy = await enterWorkingCopy(cli.cwd, cli.env);
  const { root, git, remoteUrl } = workingCopy;
  await refuseOutsideCone(workingCopy, [".dangeresque", ".github", ".claude"]);
  const files = filesInFolder(root);
  // This comes first, because a newer release's config may look wrong to this one.
  if (!options.force) refuseDowngrade(await installedRelease(files, await readInstallation(files)));
  // A wrong config stops init before anything is written.
  const { warnings } = await loadConfig(files, cli.env);
  for (const warning of [await staleBuildWarning(cli.packageRoot), ...warnings])
    if (warning) cli.warn(warning);

  const outcome = await initialise(root, cli.packageRoot, { ...options, listing: await listFiles(git) });
  const { labels, isPrivate } = await onGitHub(cli, remoteUrl, outcome.config);
  const paths = outcome.changes.filter(({ change }) => change !== "removed").map(({ path }) => path);
  const sections = [
    fileLines(outcome),
    await releaseLines(outcome, cli.packageRoot),
    lackingLines(outcome, options),
    commandLines(outcome),
    omissionLines(outcome.discovered?.omissions ?? []),
    outcome.pointer ? [`Add this to your ${outcome.pointer.path}:`, "", outcome.pointer.text.trimEnd()] : [],
    ...consequences(outcome, isPrivate).map((text) => [text]),
    [labels],
    nextSteps(outcome, options),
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

async function releaseLines({ replaced }: Initialised, packageRoot: string): Promise<string[]> {
  if (replaced && isNewer(replaced)) return [`Went back from ${replaced.version} to ${VERSION}.`];
  if (!replaced || !isOlder(replaced)) return [];
  const gains = await gainsSince(replaced, packageRoot);
  return [`Upgraded to ${VERSION} from ${nameOfRelease(replaced)}. What is new:`, ...gains];
}

function lackingLines({ lacking, discovered }: Initialised, { adopt }: InitOptions): string[] {
  if (lacking.length === 0)
    return adopt && !discovered ? ["Your config lacks no key that a new one has."] : [];
  const keys = lacking.flatMap(({ path, value, description }) => [
    `  ${path.join(".")}: ${clip(plainLine(JSON.stringify(value)), 200)}`,
    `      ${description}`,
  ]);
  if (adopt)
    return ["Added to your config:", ...keys, 'Try them before you push: "dangeresque doctor --run".'];
  return [
    "A new config would also have these keys, which yours lacks:",
    ...keys,
    '"dangeresque init --adopt" adds them, and keeps your comments. To do without one, set it to null first.',
  ];
}

function commandLines({ discovered }: Initialised): string[] {
  if (!discovered) return [];
  const lines = originLines(discovered.origins);
  return [
    ...(lines.length > 0 ? ["Found, and written to .dangeresque/config.json:", ...lines] : []),
    ...(discovered.verify.length > 0
      ? []
      : ["No build or test command was found. Add yours to verify.commands in .dangeresque/config.json."]),
  ];
}

/** What the choices cost. */
function consequences(outcome: Initialised, isPrivate: boolean | undefined): string[] {
  const { hosted, enterprise, config } = outcome;
  const hasNewIsolation =
    outcome.discovered !== undefined ||
    (config.isolation.enabled && outcome.lacking.some(({ path }) => path.join(".") === "isolation.enabled"));
  const published = `${isPrivate === false ? "This repository is public, so" : "If this repository is public,"} anyone can then read each run's full report and record, with the output of your verify commands: under refs/dangeresque/, in the job summary and in the run's artifact. They can also read the engine's steps in the job's log, and its redacted transcripts, which are kept as an artifact.`;
  return [
    hasNewIsolation &&
      `Isolation is on: model-written code cannot read your home folder or keys, and reaches ${config.isolation.network.join(", ") || "no host"}.${hosted ? "" : "\nOn Linux the runner needs bubblewrap and socat for that."}`,
    outcome.discovered &&
      `A request is stopped once it has cost $${config.maxCostUsd}, with its work kept. "maxCostUsd" in the config changes that.`,
    outcome.discovered &&
      `A pull request of the bot's that conflicts with the base is updated by itself, at most ${config.maxUpdatesPerDay} times a day in all ("keepMergeable").\nTo have your own pull requests checked too, with no engine or key, add "checkPulls": "gates" and run init again.`,
    hosted &&
      (config.reports === "repository"
        ? `A hosted runner keeps nothing, so the config has "reports": "repository", which carries reports to the next run.${isPrivate ? "" : `\n${published}`}`
        : 'The config has "reports": "runner", and a hosted runner keeps nothing. No run will know an earlier one, so each change is investigated afresh. Set it to "repository" to keep reports.'),
    !hosted &&
      config.containers.length > 0 &&
      'The work job starts the config\'s "containers", so its runner needs Docker.',
    outcome.changes.some(({ path, change }) => path === RUN_WORKFLOW && change === "edited") &&
      "An edited workflow gets no upgrades, toolchains or containers. Move your steps to .dangeresque/work-job.yml, then run init --force.",
    !queues(outcome) &&
      "The workflows have no `queue: max`. While one request for an issue runs, only one more can wait: a third cancels the one that is waiting. --queue takes this back.",
    enterprise &&
      "Enterprise Server has no hosted runners, so every job asks for self-hosted. The publish job can write to the repository: set the variable DANGERESQUE_PUBLISH_RUNNER to a runner that does not run the engine.",
  ].filter((text) => typeof text === "string");
}

async function onGitHub(cli: Cli, remoteUrl: string | undefined, config: Config) {
  if (!locateRemote(remoteUrl ?? ""))
    return {
      labels: "The labels were not created, because origin is not on GitHub. Run init again once it is.",
    };
  try {
    const github = await clientForWorkingCopy({ remoteUrl, env: cli.env });
    const { isPrivate } = await readRepository(github);
    const created = await createLabels(github, triggerLabels(config));
    return {
      isPrivate,
      labels: created.length > 0 ? `Labels created: ${created.join(", ")}` : "The labels exist.",
    };
  } catch (error) {
    const why =
      error instanceof Problem
        ? `${error.message} ${error.suggestion}`
        : `GitHub answered: ${messageOf(error)}`;
    return {
      labels: `The labels were not created. ${why}\nRun init again for them; comments such as "/stage INVESTIGATE" work without.`,
    };
  }
}

function nextSteps({ changes, app, hosted, config }: Initialised, options: InitOptions): string[] {
  const touched = changes.filter(({ change }) => change !== "unchanged" && change !== "edited");
  if (touched.length === 0) return [];
  const push = "Commit these files and push them to the default branch.";
  const first = touched.some(({ path, change }) => change === "created" && path === RUN_WORKFLOW);
  if (!first && options.hosted === undefined) return [push];
  const machine = hosted
    ? hostedEngines(config).map(
        (name) =>
          `Add the repository secret ${products[name].keys.join(" or ")} (Settings > Secrets and variables > Actions).\n     For a cloud or a gateway, put its variables in the secret ${ENGINE_ENV} instead.`,
      )
    : [
        `Add a self-hosted runner (Settings > Actions > Runners) on a machine where ${config.engine} is logged in.\n     Or do without one: "dangeresque init --hosted".`,
      ];
  const steps = [
    'Try the setup and verify commands, with no model and at no cost: "dangeresque doctor --run".',
    push,
    ...machine,
    'Turn on "Allow GitHub Actions to create and approve pull requests" (Settings > Actions > General).',
    ...(app ? ['Start the App with "dangeresque serve", and install it on this repository.'] : []),
    'Check it all with "dangeresque doctor", then label an issue dangeresque:investigate.',
  ];
  return ["Next:", ...steps.map((step, index) => `  ${index + 1}. ${step}`)];
}
