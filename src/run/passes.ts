import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type * as z from "zod";
import type { Config, Effort, EngineName } from "../config/schema.ts";
import type { Confinement, PassFailure, PassRequest, PassResult } from "../engines/engine.ts";
import { engines } from "../engines/index.ts";
import { guardCommand } from "../guards/index.ts";
import { notesFor } from "../project/instructions.ts";
import type { RunOptions } from "../records/request.ts";
import type { Role } from "../review/roles.ts";
import { askRole } from "../review/roles.ts";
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
  return run.queue.limit(() => persevere(run, request, choose(request, usual, run.config), side));
}

const GO_ON =
  "\n\n# You are taking over\n\nAn earlier pass at this task was cut short through no fault of its own. Its edits are in the worktree: look at `git status` and `git diff` first, and go on from there.";
/** A provider that was never reached is more likely a wrong setting than an outage. */
const TRIES_IF_NEVER_REACHED = 3;

/** Starts the pass again while its provider has a passing fault, or when only its share of the cap has run out. */
async function persevere(
  run: Work,
  request: PassRequest,
  choice: EngineChoice,
  side: Side,
): Promise<PassResult> {
  const patienceMs = run.config.providerPatienceMinutes * 60_000;
  let outage: { since: number; tries: number } | undefined;
  for (let prompt = request.prompt; ; prompt = request.prompt + (request.access === "write" ? GO_ON : "")) {
    const began = Date.now();
    const { hadOnlyShare, ...result } = await execute(run, { ...request, prompt }, choice, side);
    const { failure, usage } = result;
    if (!failure || run.interruption() || run.interactive) return result;
    if (failure.kind === "budget_exceeded" && hadOnlyShare && usage.costUsd) continue;
    if (!failure.passing) return result;
    const gotOn = usage.outputTokens > 0 && Date.now() - began > patienceMs / 2;
    outage = outage && !gotOn ? { ...outage, tries: outage.tries + 1 } : { since: Date.now(), tries: 1 };
    const left = outage.since + patienceMs - Date.now();
    const wasReached =
      failure.passing === "busy" ||
      run.log.usage.some((pass) => pass.engine === choice.engine && pass.output_tokens > 0);
    if (left <= 0 || (!wasReached && outage.tries >= TRIES_IF_NEVER_REACHED)) return result;
    const waitMs = Math.min(2000 * 2 ** (outage.tries - 1), 120_000, left);
    run.log.note("provider_wait", { role: request.role, ms: waitMs });
    run.onEvent({
      type: "waiting",
      message: `${failure.message} Trying again in ${Math.ceil(waitMs / 1000)} s.`,
    });
    await sleep(waitMs, undefined, { signal: run.signal }).catch(() => undefined);
    run.onEvent({ type: "waiting" });
  }
}

/** Asks a role one question, in a read-only pass in the run's worktree. */
export function ask<Shape extends z.ZodType>(
  work: Work,
  { side, ...question }: { role: Role; prompt: string; schema: Shape; side: Side; rules?: string },
) {
  const runPass = (request: PassRequest) => startPass(work, request, side);
  return askRole({ rules: notesFor(work), ...question, runPass, cwd: work.change.worktree.path });
}

async function execute(
  run: Work,
  request: PassRequest,
  choice: EngineChoice,
  side: Side,
): Promise<PassResult & { hadOnlyShare?: boolean }> {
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
  const priced = (reported: string | null) =>
    choice.model && config.prices[choice.model] ? choice.model : (reported ?? undefined);
  const refusedLog = join(scratch, "refused");
  const among = Math.min(config.maxParallel, Math.max(run.queue.limit.activeCount, run.subrun?.among ?? 1));
  const share = engines[choice.engine].keepsBudget ? await budget.reserve(request, among) : undefined;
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
              testPaths: config.testPaths,
              limits: confinement && {
                readable: [...readable, ...confinement.readable, scratch],
                hosts: webIsListed ? confinement.hosts : undefined,
                refusedLog,
              },
            })
          : undefined,
      sandbox: config.sandbox,
      runsNothing: project.isForeign && !confinement,
      interactive: run.interactive && writes,
      scratch,
      transcript: join(run.transcripts, `${name}.jsonl`),
      timeoutMs: config.timeoutMinutes * 60_000,
      stallMs: config.stallMinutes * 60_000,
      commandMs: Math.max(
        120_000,
        ...[...project.config.verify.commands, ...config.setup].map(({ timeout_ms }) => timeout_ms),
      ),
      maxCostUsd: share?.usd,
      onUsage: (usage, model) => budget.update(request, usage, priced(model)),
      onSpawn: (pid) => log.watch(pid),
      signal: run.signal,
    });
  const result = await (
    run.isolation?.within({ access: request.access, readable, env: variables }, start) ?? start()
  ).finally(() => budget.release(request));
  budget.update(request, result.usage, priced(result.model));
  for (const host of (await readFile(refusedLog, "utf8").catch(() => "")).split("\n"))
    if (host) log.refuse(host);

  const cost = budget.costOf(result.usage, priced(result.model));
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
  return { ...result, hadOnlyShare: share && !share.isAll, failure: run.interruption() ?? result.failure };
}
