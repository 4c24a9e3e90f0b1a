import { posix } from "node:path";
import { secretIn } from "../../text/secrets.ts";
import {
  ARTIFACT_DOWNLOAD,
  CHECKOUT_ACTION,
  effectOf,
  programsBroughtBy,
  sendsSomething,
} from "../../toolchains/discovery/actions.ts";
import { concernsRunner } from "../../toolchains/discovery/adapt.ts";
import { toolchainOfImage } from "../../toolchains/discovery/images.ts";
import type { SourceTree } from "../../toolchains/discovery/source-tree.ts";
import { versionInFile } from "../../toolchains/discovery/version-files.ts";
import { containersOf, jobContext, onLoopback } from "./containers.ts";
import {
  type Contexts,
  holds,
  interpolate,
  interpolateAll,
  isKnown,
  SECRET,
  UNKNOWN,
  WORKSPACE,
} from "./expressions.ts";
import { defaultsOf, type JobRun } from "./jobs.ts";
import type { Plan, Variables } from "./plan.ts";
import { type Script, ScriptReader } from "./scripts.ts";
import { actionSchema, parseYaml, type Step } from "./syntax.ts";
import { isCarried } from "./variables.ts";

const DEEPEST_ACTION = 5;
/** `bash`, `sh` or `bash -el {0}` */
const POSIX_SHELL = /^(?:\S*\/)?(?:bash|sh)(?: |$)/;

/** What a step has from the job or the composite action that holds it. */
interface Scope {
  contexts: Contexts;
  env: Variables;
  defaults: Pick<Step, "shell" | "working-directory">;
  mayFail: boolean;
  depth: number;
}

/** Follows a job step by step, and gives what a checkout can do of it. */
export async function planOf(run: JobRun, tree: SourceTree): Promise<Plan> {
  return new StepReader(run, tree).read();
}

class StepReader {
  private readonly run: JobRun;
  private readonly tree: SourceTree;
  private readonly scripts: ScriptReader;
  /** Where in its workspace CI puts the repository. */
  private checkoutPath = ".";

  constructor(run: JobRun, tree: SourceTree) {
    this.run = run;
    this.tree = tree;
    this.scripts = new ScriptReader(run.place, tree);
  }

  async read(): Promise<Plan> {
    const { workflow, job } = this.run;
    const { plan } = this.scripts;
    const ofWorkflow = interpolateAll(workflow.env, this.run.contexts);
    const { containers, omissions } = containersOf(this.run, { ...this.run.contexts, env: ofWorkflow });
    plan.containers = containers;
    plan.omissions.push(...omissions);
    const contexts = { ...this.run.contexts, job: jobContext(containers) };

    if (job.container) this.scripts.setVersions(toolchainOfImage(interpolate(job.container.image, contexts)));
    const ofJob = this.variables({ ...job.container?.env, ...workflow.env, ...job.env }, contexts);
    Object.assign(this.scripts.env, ofJob);
    plan.env = carried(ofJob);

    const defaults = { ...workflow.defaults.run, ...job.defaults.run };
    await this.readSteps(job.steps, { contexts, env: {}, defaults, mayFail: false, depth: 0 });
    return plan;
  }

  /** Variables with their values. One that a checkout must not or cannot have is `SECRET` or `UNKNOWN`. */
  private variables(written: Variables, contexts: Contexts): Variables {
    const { containers } = this.scripts.plan;
    const variables: Variables = {};
    for (const [name, text] of Object.entries(interpolateAll(written, contexts))) {
      const value = this.run.job.container ? onLoopback(name, text, containers) : text;
      const isSecret = value.includes(SECRET) || secretIn(`${name}=${value}`) !== undefined;
      const isOutside = /^(?:~|\/(?!tmp\b)\w)/.test(value) && /PATH|DIR|HOME|ROOT|FILE/i.test(name);
      if (isSecret) {
        this.scripts.omit(`The variable ${name}`, "holds a secret");
        variables[name] = SECRET;
      } else if (!isKnown(value) || isOutside) {
        if (!concernsRunner(name)) this.scripts.omit(`The variable ${name}`, "has a value that only CI has");
        variables[name] = UNKNOWN;
      } else {
        variables[name] = value;
      }
    }
    return variables;
  }

  private async readSteps(steps: Step[], scope: Scope): Promise<void> {
    for (const step of steps) {
      const outer = { ...this.scripts.env, ...scope.env };
      const before = { ...scope.contexts, env: outer };
      const contexts = { ...before, env: { ...outer, ...interpolateAll(step.env, before) } };
      const runs = step.if ? holds(step.if, contexts) : true;
      if (runs === false) continue;

      const own =
        step.run === undefined && !step.uses?.startsWith("./") ? {} : this.variables(step.env, before);
      const tolerance = step["continue-on-error"];
      const mayFail = scope.mayFail || (tolerance !== undefined && holds(tolerance, contexts) !== false);
      const inner = { ...scope, contexts, env: { ...scope.env, ...own }, mayFail };
      const obstacle = runs ? undefined : "runs under a condition that only a real run can tell";
      if (step.run !== undefined) await this.readRun(step, inner, obstacle);
      else if (obstacle) this.scripts.omit(step.uses?.split("@")[0] ?? "A step", obstacle);
      else if (step.uses) await this.readAction(step, inner);
    }
  }

  private async readRun(step: Step, scope: Scope, obstacle: string | undefined): Promise<void> {
    const { contexts, defaults } = scope;
    const shell = interpolate(step.shell ?? defaults.shell ?? "", contexts);
    const isPosix = shell === "" || POSIX_SHELL.test(shell);
    await this.readScript(interpolate(step.run ?? "", contexts), scope, {
      folder: interpolate(step["working-directory"] ?? defaults["working-directory"] ?? ".", contexts),
      failsInPipes: shell === "bash" || shell.includes("pipefail"),
      obstacle: isPosix ? obstacle : `is written for ${shell.split(" ")[0]}`,
    });
  }

  private readScript(text: string, { env, mayFail }: Scope, options: Partial<Script>): Promise<void> {
    const folder = this.fromRoot(options.folder ?? this.checkoutPath);
    return this.scripts.read({ ...options, text, folder, env, mayFail });
  }

  private fromRoot(path: string): string {
    const inWorkspace = posix.normalize(path.replace(WORKSPACE, "."));
    return posix.isAbsolute(inWorkspace)
      ? inWorkspace
      : posix.relative(this.checkoutPath, inWorkspace) || ".";
  }

  private async readAction(step: Step, scope: Scope): Promise<void> {
    const uses = step.uses ?? "";
    const inputs = interpolateAll(step.with, scope.contexts);
    if (uses.startsWith("./")) return this.readComposite(uses, inputs, scope);

    const [written = "", ref = ""] = uses.split("@");
    const name = written.toLowerCase();
    if (name === CHECKOUT_ACTION) return this.readCheckout(inputs);
    if (name === ARTIFACT_DOWNLOAD) return this.scripts.abandon(written, "brings files from another job");
    const effect = effectOf(name, ref, inputs);
    this.scripts.markMissing(effect ? (effect.brings ?? []) : programsBroughtBy(name));
    if (!effect || effect.brings) {
      const why = sendsSomething(name)
        ? "publishes, deploys or uploads"
        : "is an action, which only CI can run";
      return this.scripts.omit(written, why);
    }

    for (const [toolchain, path] of Object.entries(effect.versionFiles ?? {})) {
      if (path)
        this.scripts.setVersions({
          [toolchain]: await versionInFile(toolchain, this.fromRoot(path), this.tree),
        });
    }
    this.scripts.setVersions(effect.versions ?? {});
    if (effect.run) await this.readScript(effect.run, scope, { folder: effect.folder });
  }

  private readCheckout({ repository, path }: Variables): void {
    const isAnother = repository !== undefined && repository !== "" && isKnown(repository);
    if (isAnother) this.scripts.abandon(`The checkout of ${repository}`, "is another repository");
    else if (path) this.checkoutPath = posix.normalize(path.replace(WORKSPACE, "."));
  }

  private async readComposite(uses: string, given: Variables, scope: Scope): Promise<void> {
    const folder = this.fromRoot(uses);
    const path = ["action.yml", "action.yaml"].map((name) => posix.join(folder, name)).find(this.tree.has);
    const parsed = parseYaml(await this.tree.text(path ?? ""), actionSchema);
    if ("flaw" in parsed)
      return this.scripts.omit(uses, path ? `cannot be read: ${parsed.flaw}` : "is not in the repository");
    const { inputs, runs } = parsed.data;
    if (runs.using !== "composite" || scope.depth >= DEEPEST_ACTION)
      return this.scripts.omit(uses, "is an action, which only CI can run");

    // The inputs of an action are always text.
    const defaults = Object.entries(defaultsOf(inputs, scope.contexts)).map(([name, value]) => [
      name,
      String(value),
    ]);
    const github = Object.assign({}, scope.contexts.github, { action_path: posix.join(WORKSPACE, folder) });
    const contexts = { ...scope.contexts, github, inputs: { ...Object.fromEntries(defaults), ...given } };
    await this.readSteps(runs.steps, { ...scope, contexts, defaults: {}, depth: scope.depth + 1 });
  }
}

/** Those of a job's variables that hold for every command of a checkout. */
function carried(env: Variables): Variables {
  const entries = Object.entries(env).filter(([name, value]) => isCarried(name, value));
  return Object.fromEntries(entries.filter(([, value]) => !value.includes(WORKSPACE)));
}
