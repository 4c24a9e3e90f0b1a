import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type * as z from "zod";
import type { Config, Effort, EngineName } from "../config/schema.ts";
import type { Confinement, PassFailure, PassRequest, PassResult } from "../engines/engine.ts";
import { engines } from "../engines/index.ts";
import { guardCommand } from "../gates/guards/index.ts";
import type { Role } from "../gates/roles.ts";
import { askRole } from "../gates/roles.ts";
import type { RunOptions } from "../records/request.ts";
import { identity } from "../workspace/repository.ts";
import type { Work } from "./run.ts";

export interface EngineChoice {
  engine: EngineName;
  model: string | undefined;
  effort: Effort;
}

const modelFor = (engine: EngineName, config: Config) =>
  engine === "codex" ? config.codexModel : config.model;

/** `wanted` where it says something, else `usual`. A model's name does not carry over to another engine. */
function choose(wanted: Partial<EngineChoice>, usual: EngineChoice, config: Config): EngineChoice {
  const engine = wanted.engine ?? usual.engine;
  const model = wanted.model ?? (engine === usual.engine ? usual.model : modelFor(engine, config));
  return { engine, model, effort: wanted.effort ?? usual.effort };
}

export function workerChoice(config: Config, options: RunOptions): EngineChoice {
  return choose(
    options,
    { engine: config.engine, model: modelFor(config.engine, config), effort: config.effort },
    config,
  );
}

export function reviewerChoice(config: Config, options: RunOptions): EngineChoice {
  const worker = workerChoice(config, options);
  const sameEngine = config.reviewEngine !== undefined || worker.engine === config.engine;
  const model = sameEngine ? config.reviewModel : undefined;
  return choose({ engine: config.reviewEngine, model, effort: config.reviewEffort }, worker, config);
}

export const CANCELLED: PassFailure = {
  kind: "cancelled",
  message: "The run was stopped.",
  suggestion: "The work so far is kept. Retry to go on from it.",
};

type Side = "worker" | "reviewer";

/** Starts a pass, when its turn comes, on the worker's or the reviewer's engine unless it names its own. */
export function startPass(run: Work, request: PassRequest, side: Side): Promise<PassResult> {
  const usual = (side === "worker" ? workerChoice : reviewerChoice)(run.config, run.request.options);
  return run.queue.limit(() => execute(run, request, choose(request, usual, run.config), side));
}

/** Asks a role one question, in a read-only pass in the run's worktree. */
export function ask<Shape extends z.ZodType>(
  work: Work,
  { side, ...question }: { role: Role; prompt: string; schema: Shape; side: Side; rules?: string },
) {
  const runPass = (request: PassRequest) => startPass(work, request, side);
  return askRole({ rules: work.rules.projectNotes, ...question, runPass, cwd: work.change.worktree.path });
}

async function execute(
  run: Work,
  request: PassRequest,
  choice: EngineChoice,
  side: Side,
): Promise<PassResult> {
  const { config, project, rules, budget, log } = run;
  const { round } = run.latest.attempt;
  const stopped = run.interruption();
  if (stopped) {
    const usage = { inputTokens: 0, cachedTokens: 0, outputTokens: 0, costUsd: null };
    return { exitCode: 1, failure: stopped, text: "", model: null, usage };
  }

  const name = `${String(++run.queue.started).padStart(3, "0")}-${side}.${request.role.replace(/[^\w-]/g, "_")}`;
  const scratch = join(run.scratch, name);
  await Promise.all([mkdir(scratch, { recursive: true }), mkdir(run.transcripts, { recursive: true })]);
  const writes = request.access === "write";
  const verifyTools = [...new Set([...project.config.verify.commands, ...config.verify.commands])].flatMap(
    ({ cmd }) => [`Bash(${cmd})`, `Bash(${cmd} *)`],
  );
  const variables = {
    DANGERESQUE_ROLE: request.role,
    DANGERESQUE_MODE: run.mode.name,
    DANGERESQUE_PART: run.subrun?.label,
    DANGERESQUE_REPORT: request.report,
  };
  const readable = writes ? [run.material] : [run.material, run.patches];
  const webIsListed = run.isolation !== undefined && run.mode.changesCode;
  const refusedLog = join(scratch, "refused");
  const began = Date.now();
  const start = async (confinement?: Confinement) =>
    engines[choice.engine].run({
      ...{ confinement, readable, webIsListed },
      ...request,
      ...choice,
      instructions: `Role: ${request.role} | Mode: ${run.mode.name}\n\n${request.instructions}`,
      env: { ...identity, ...project.env, ...variables },
      images: run.thread.images.flatMap((image) => ("path" in image ? image.path : [])),
      tools: {
        allowed: [...config.allowedTools, ...verifyTools],
        disallowed: config.disallowedTools,
        permissionMode: config.permissionMode,
      },
      project: rules.engineSettings,
      guardCommand:
        writes || (confinement && choice.engine === "claude")
          ? await guardCommand({
              guards: rules.guards,
              hook: project.guardHook,
              folder: scratch,
              worktree: request.cwd,
              limits: confinement && {
                readable: [...readable, ...confinement.readable, scratch],
                hosts: webIsListed ? confinement.hosts : undefined,
                refusedLog,
              },
            })
          : undefined,
      sandbox: config.sandbox,
      interactive: run.interactive && writes,
      scratch,
      transcript: join(run.transcripts, `${name}.jsonl`),
      timeoutMs: config.timeoutMinutes * 60_000,
      stallMs: config.stallMinutes * 60_000,
      maxCostUsd: budget.costLeft,
      onUsage: (usage) => budget.update(request, usage, choice.model),
      onSpawn: (pid) => log.watch(pid),
      signal: run.signal,
    });
  const result = await (run.isolation?.within({ access: request.access, readable, env: variables }, start) ??
    start());
  for (const host of (await readFile(refusedLog, "utf8").catch(() => "")).split("\n"))
    if (host) log.refuse(host);

  budget.update(request, result.usage, choice.model);
  const cost = budget.costOf(result.usage, choice.model);
  if (cost === null && config.maxCostUsd !== undefined && !result.failure) {
    log.warn(
      `${choice.engine} reports no cost, so \`maxCostUsd\` is held against a high estimate. Set \`prices\` for an exact one.`,
    );
  }
  log.usage.push({
    role: request.role,
    round,
    engine: choice.engine,
    model: result.model ?? choice.model ?? null,
    duration_ms: Date.now() - began,
    input_tokens: result.usage.inputTokens,
    cached_tokens: result.usage.cachedTokens,
    output_tokens: result.usage.outputTokens,
    cost_usd: cost,
  });
  return { ...result, failure: run.interruption() ?? result.failure };
}
