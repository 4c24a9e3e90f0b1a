import * as z from "zod";
import type { Environment } from "../config/environment.ts";
import { type GitHub, statusOf } from "../github/client.ts";
import { clientForCheckout } from "../github/locate.ts";
import { readRepository } from "../github/repository.ts";
import * as setup from "../github/setup.ts";
import { messageOf, Problem } from "../text/problem.ts";
import { type Check, type Finding, fail, pass, warn } from "./checks.ts";
import { type Installation, RUN_WORKFLOW, TRIGGER_WORKFLOW } from "./installation.ts";

interface Target {
  github: GitHub;
  repository: Awaited<ReturnType<typeof readRepository>>;
  installation: Installation;
}

const checks: Record<string, (target: Target) => Promise<Finding>> = {
  workflow,
  runner,
  "pull requests": pullRequests,
};

export async function checkGitHub(
  checkout: { remoteUrl?: string; env: Environment },
  installation: Installation,
): Promise<Check[]> {
  let target: Target;
  try {
    const github = await clientForCheckout(checkout);
    target = { github, repository: await readRepository(github), installation };
  } catch (error) {
    const unchecked = warn("Not checked.", "See the token check.");
    return [
      { name: "token", ...noAccess(error) },
      ...Object.keys(checks).map((name) => ({ name, ...unchecked })),
    ];
  }

  const { name, readOnly } = target.repository;
  const token = readOnly
    ? warn(
        `It can read ${name}, but not write to it.`,
        "Staging guidance and opening pull requests need write access.",
      )
    : pass(`It has access to ${name}.`);
  const rest = Object.entries(checks).map(async ([name, check]) => ({
    name,
    ...(await check(target).catch(unanswered)),
  }));
  return [{ name: "token", ...token }, ...(await Promise.all(rest))];
}

function noAccess(error: unknown): Finding {
  // Runs from a fixture need no GitHub, so having no remote or token is no failure.
  if (error instanceof Problem) return warn(error.message, error.suggestion);
  const status = statusOf(error);
  if (status === undefined) throw error;
  if (status === 401) return fail("GitHub refused the token.", "Renew GITHUB_TOKEN, or run `gh auth login`.");
  if (status === 404) {
    return fail(
      "The token cannot see this repository.",
      "Check the URL of `origin`, and give the token access to it.",
    );
  }
  return fail(
    `Asking GitHub failed: ${messageOf(error)}`,
    "Check the network, HTTPS_PROXY and GITHUB_API_URL.",
  );
}

function unanswered(error: unknown): Finding {
  const status = statusOf(error);
  if (status === undefined) throw error;
  return status === 403 || status === 404
    ? warn(
        "The token may not see this.",
        "Run doctor with an administrator's token, or look under Settings > Actions.",
      )
    : warn(`Asking GitHub failed: ${messageOf(error)}`, "Try again.");
}

async function workflow({ github, repository, installation }: Target): Promise<Finding> {
  const needed = [
    RUN_WORKFLOW,
    ...(installation.app ? [] : [TRIGGER_WORKFLOW]),
    ...(installation.action ? [] : [".dangeresque/action/dist/guard-hook.mjs"]),
  ];
  const present = await Promise.all(needed.map((path) => setup.isOnDefaultBranch(github, path)));
  const missing = needed.filter((_, index) => !present[index]);
  if (missing.length === 0) return pass(`It is on ${repository.defaultBranch}.`);
  return fail(
    `${repository.defaultBranch} lacks ${missing.join(", ")}.`,
    `Commit what \`dangeresque init\` wrote, and push it to ${repository.defaultBranch}.`,
  );
}

function labelsIn(variable: string): string[] | undefined {
  if (!variable.startsWith("[")) return [variable];
  try {
    return z.array(z.string()).min(1).parse(JSON.parse(variable));
  } catch {
    return undefined;
  }
}

async function runner({ github, repository }: Target): Promise<Finding> {
  const variable = (await setup.readVariable(github, "DANGERESQUE_RUNNER")) || "self-hosted";
  const wanted = labelsIn(variable);
  if (!wanted) {
    return fail(
      `DANGERESQUE_RUNNER is no list of labels: ${variable}`,
      'Set it like this: ["self-hosted", "linux"]',
    );
  }
  if (wanted.length === 1 && /^(ubuntu|macos)-(latest|slim|\d)/.test(wanted[0] ?? "")) {
    return warn(
      `Work runs on GitHub's ${wanted[0]}.`,
      "Install the engine and give it a key in the workflow's work job.",
    );
  }

  const fitting = (await setup.listRunners(github)).filter(({ labels }) =>
    wanted.every((label) => labels.some((own) => own.toLowerCase() === label.toLowerCase())),
  );
  const online = fitting.filter((candidate) => candidate.online);
  const names = (runners: setup.Runner[]) => runners.map(({ name }) => name).join(", ");
  if (online.length > 0) return pass(`Online with ${wanted.join(", ")}: ${names(online)}.`);
  if (fitting.length > 0)
    return fail(`Offline: ${names(fitting)}.`, "Start the runner's service on that machine.");
  const none = `The repository has no runner labelled ${wanted.join(", ")}.`;
  const remedy =
    "Add one under Settings > Actions > Runners, or set the variable DANGERESQUE_RUNNER to yours.";
  return repository.inOrganisation
    ? warn(`${none} Its organisation may have one.`, remedy)
    : fail(none, remedy);
}

async function pullRequests({ github }: Target): Promise<Finding> {
  if (await setup.actionsMayOpenPulls(github)) return pass("Actions may open them.");
  return fail(
    "Actions may not open pull requests.",
    'Turn on "Allow GitHub Actions to create and approve pull requests" under Settings > Actions > General.',
  );
}
