import { join, relative } from "node:path";
import type { Environment } from "../config/environment.ts";
import { type LoadedConfig, loadConfig } from "../config/load.ts";
import { filesInFolder, type ProjectFiles } from "../config/project-files.ts";
import type { Config, EngineName } from "../config/schema.ts";
import { withoutTokens } from "../engines/environment.ts";
import { engines } from "../engines/index.ts";
import { SCHEMA_VERSION } from "../records/schema.ts";
import { RecordStore } from "../records/store.ts";
import { checkProject } from "../run/brief.ts";
import { Problem } from "../text/problem.ts";
import { type Checkout, findCheckout, gitVersion } from "../workspace/checkout.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";
import { staleBuildWarning } from "./build-freshness.ts";
import { type Check, type Finding, fail, pass, warn } from "./checks.ts";
import { checkGitHub } from "./doctor-github.ts";
import {
  ACTION_FOLDER,
  changeFor,
  type Installation,
  RUN_WORKFLOW,
  readInstallation,
  shippedFiles,
} from "./installation.ts";

/** Looks at this machine, the checkout and the repository on GitHub. It changes nothing and calls no model. */
export async function examine(here: {
  cwd: string;
  env: Environment;
  packageRoot: string;
}): Promise<Check[]> {
  const { cwd, env, packageRoot } = here;
  const checkout = await orProblem(findCheckout(cwd, env));
  const { root, remoteUrl } = checkout instanceof Problem ? { root: cwd, remoteUrl: undefined } : checkout;
  const files = filesInFolder(root);
  const installation = await readInstallation(files);
  const loaded = await orProblem(loadConfig(files, env));
  const settings = loaded instanceof Problem ? undefined : loaded.config;

  const groups = await Promise.all([
    named("build", build(packageRoot)),
    named("schema", schema(root)),
    named("project", project(files, packageRoot, installation)),
    named("config", config(files, loaded)),
    named("git", git(checkout)),
    ...enginesOf(settings).map((name) => named("engine", engine(name, env))),
    checkGitHub({ remoteUrl, env }, installation),
  ]);
  return groups.flat();
}

function orProblem<Value>(attempt: Promise<Value>): Promise<Value | Problem> {
  return attempt.catch((error: unknown) => {
    if (error instanceof Problem) return error;
    throw error;
  });
}

async function named(name: string, check: Promise<Finding>): Promise<Check> {
  const found = await orProblem(check);
  return { name, ...(found instanceof Problem ? fail(found.message, found.suggestion) : found) };
}

async function build(packageRoot: string): Promise<Finding> {
  if (!(await staleBuildWarning(packageRoot))) return pass("It matches its source.");
  return warn("It does not match its source.", `Run \`npm run build\` in ${packageRoot}.`);
}

async function schema(root: string): Promise<Finding> {
  const { migrated, newer, damaged, current } = await new RecordStore(join(root, RUNS_FOLDER)).migrate({
    dryRun: true,
  });
  const [first] = damaged;
  if (first) {
    const detail = `Damaged records: ${damaged.length}, such as ${relative(root, first.path)}: ${first.why}.`;
    return warn(detail, "`dangeresque migrate` names them all. Repair or delete them.");
  }
  if (migrated.length > 0) {
    return warn(
      `Records older than version ${SCHEMA_VERSION}: ${migrated.length}.`,
      "Run `dangeresque migrate`.",
    );
  }
  if (newer.length > 0) {
    return warn(
      `Records newer than version ${SCHEMA_VERSION}: ${newer.length}.`,
      "Upgrade dangeresque to read them in full.",
    );
  }
  return pass(current > 0 ? `Every record is at version ${SCHEMA_VERSION}.` : "There are no records yet.");
}

async function project(
  files: ProjectFiles,
  packageRoot: string,
  installation: Installation,
): Promise<Finding> {
  const init = "Run `dangeresque init`, then commit and push.";
  if ((await files.read(RUN_WORKFLOW)) === undefined) {
    const usedLocally = (await files.list(".dangeresque")).length > 0;
    return usedLocally
      ? warn("It has no workflow, so runs start only in a terminal.", init)
      : fail("It is not initialised.", init);
  }
  const behind: string[] = [];
  for (const file of await shippedFiles(packageRoot, installation)) {
    if (![".github/", ACTION_FOLDER].some((folder) => file.path.startsWith(folder))) continue;
    const change = changeFor(file, await files.read(file.path), installation.written[file.path]);
    if (change === "created" || change === "updated") behind.push(file.path);
  }
  return behind.length > 0
    ? warn(`Missing, or from another release: ${behind.join(", ")}.`, init)
    : pass("It is initialised.");
}

async function config(files: ProjectFiles, loaded: LoadedConfig | Problem): Promise<Finding> {
  if (loaded instanceof Problem) throw loaded;
  await checkProject({ files, config: loaded.config });
  if (loaded.warnings.length > 0) return warn(loaded.warnings.join("\n"), "Correct or remove what is named.");
  return pass(loaded.path ? `${loaded.path} is valid.` : "There is no file, so the defaults apply.");
}

async function git(checkout: Checkout | Problem): Promise<Finding> {
  if (checkout instanceof Problem) throw checkout;
  const version = await gitVersion(checkout);
  const [major = 0, minor = 0] = (version.match(/\d+/g) ?? []).map(Number);
  // Tokens reach git through GIT_CONFIG_COUNT, which 2.31 introduced.
  return major > 2 || minor >= 31
    ? pass(`${version}.`)
    : fail(`${version} is too old.`, "Install git 2.31 or later.");
}

function enginesOf(config: Config | undefined): EngineName[] {
  return config ? [...new Set([config.engine, config.reviewEngine ?? config.engine])] : [];
}

async function engine(name: EngineName, env: Environment): Promise<Finding> {
  const { version, failure } = await engines[name].check(withoutTokens(env));
  if (failure) return fail(failure.message, failure.suggestion);
  return pass(`${[name, version].join(" ").trim()} is installed and logged in on this machine.`);
}
