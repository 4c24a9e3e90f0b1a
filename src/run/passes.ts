import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import type { Config, Effort, EngineName } from "../config/schema.ts";
import type { PassFailure, PassRequest, PassResult } from "../engines/engine.ts";
import { engines } from "../engines/index.ts";
import { guardCommand } from "../gates/guards/index.ts";
import type { RunOptions } from "../records/request.ts";
import { identity } from "../workspace/repository.ts";
import type { Run } from "./run.ts";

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

interface Turn {
  side: "worker" | "reviewer";
  round: number;
}

/** The one scheduler: it starts every pass of a run, at most `maxParallel` at a time, and counts what they use. */
export class Passes {
  private readonly run: Omit<Run, "passes">;
  private readonly queue: { limit: ReturnType<typeof pLimit>; started: number };

  /** The parts of a run queue with the whole. */
  constructor(run: Omit<Run, "passes">, whole?: Passes) {
    this.run = run;
    this.queue = whole?.queue ?? { limit: pLimit(run.config.maxParallel), started: 0 };
  }

  /** Starts a pass on the worker's or the reviewer's engine, unless it names its own. */
  start(request: PassRequest, { side, round }: Turn): Promise<PassResult> {
    const {
      config,
      request: { options },
    } = this.run;
    const usual = side === "worker" ? workerChoice(config, options) : reviewerChoice(config, options);
    return this.queue.limit(() => this.execute(request, choose(request, usual, config), { side, round }));
  }

  private async execute(
    request: PassRequest,
    choice: EngineChoice,
    { side, round }: Turn,
  ): Promise<PassResult> {
    const { run } = this;
    const { config, site, brief, budget, journal } = run;
    const stopped = run.interruption();
    if (stopped) {
      const usage = { inputTokens: 0, cachedTokens: 0, outputTokens: 0, costUsd: null };
      return { exitCode: 1, failure: stopped, text: "", model: null, usage };
    }

    const name = `${String(++this.queue.started).padStart(3, "0")}-${side}.${request.role.replace(/[^\w-]/g, "_")}`;
    const scratch = join(run.scratch, name);
    await Promise.all([mkdir(scratch, { recursive: true }), mkdir(run.logs, { recursive: true })]);
    const writes = request.access === "write";
    const verifyTools = [
      ...new Set([...site.project.config.verify.commands, ...config.verify.commands]),
    ].flatMap(({ cmd }) => [`Bash(${cmd})`, `Bash(${cmd} *)`]);
    const began = Date.now();
    const result = await engines[choice.engine].run({
      ...request,
      ...choice,
      instructions: `Role: ${request.role} | Mode: ${run.mode.name}\n\n${request.instructions}`,
      env: {
        ...identity,
        ...site.env,
        DANGERESQUE_ROLE: request.role,
        DANGERESQUE_MODE: run.mode.name,
        DANGERESQUE_PART: run.part,
        DANGERESQUE_REPORT: request.report,
      },
      images: run.thread.images.flatMap((image) => ("path" in image ? image.path : [])),
      readable: writes ? [run.material] : [run.material, run.patches],
      tools: {
        allowed: [...config.allowedTools, ...verifyTools],
        disallowed: config.disallowedTools,
        permissionMode: config.permissionMode,
      },
      project: brief.engineSettings,
      guardCommand: writes
        ? await guardCommand({
            guards: brief.guards,
            hook: site.guardHook,
            folder: scratch,
            worktree: request.cwd,
          })
        : undefined,
      sandbox: config.sandbox,
      interactive: run.interactive && writes,
      scratch,
      transcript: join(run.logs, `${name}.jsonl`),
      timeoutMs: config.timeoutMinutes * 60_000,
      stallMs: config.stallMinutes * 60_000,
      maxCostUsd: budget.costLeft,
      onUsage: (usage) => budget.update(request, usage, choice.model),
      onSpawn: (pid) => journal.watch(pid),
      signal: run.signal,
    });

    budget.update(request, result.usage, choice.model);
    const cost = budget.costOf(result.usage, choice.model);
    if (cost === null && config.maxCostUsd !== undefined && !result.failure) {
      journal.warn(
        `${choice.engine} reports no cost, so \`maxCostUsd\` is held against a high estimate. Set \`prices\` for an exact one.`,
      );
    }
    journal.usage.push({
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
}
