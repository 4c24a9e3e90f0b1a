import * as z from "zod";
import type { EventReader, Progress } from "../driver.ts";
import type { Pass, Usage } from "../engine.ts";
import { MOST_REFUSALS, noSandbox, notLoggedIn, overBudget, reportedError } from "../failures.ts";
import { GUARDED_TOOLS } from "./settings.ts";

const count = z.number().nullish();
const tokens = z.object({
  input_tokens: count,
  cache_creation_input_tokens: count,
  cache_read_input_tokens: count,
  output_tokens: count,
});
const block = z.object({
  type: z.string(),
  id: z.string().optional(),
  tool_use_id: z.string().optional(),
  text: z.string().optional(),
  name: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional(),
  content: z.union([z.string(), z.array(z.object({ text: z.string().optional() }))]).catch(""),
  is_error: z.boolean().nullish(),
});
const message = z.object({
  id: z.string().optional(),
  content: z.array(block).catch([]),
  usage: tokens.nullish(),
});
const result = z.object({
  type: z.literal("result"),
  subtype: z.string().optional(),
  is_error: z.boolean().optional(),
  api_error_status: count,
  result: z.string().nullish(),
  errors: z.array(z.string()).catch([]),
  structured_output: z.unknown().optional(),
  total_cost_usd: count,
  usage: tokens.nullish(),
  /** For the whole session, subagents included. `usage` is only the main agent's last turn. */
  modelUsage: z
    .record(
      z.string(),
      z.object({
        inputTokens: count,
        outputTokens: count,
        cacheReadInputTokens: count,
        cacheCreationInputTokens: count,
      }),
    )
    .catch({}),
});

export const claudeEvent = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("system"),
    subtype: z.string(),
    model: z.string().optional(),
    error_status: count,
    status: z.string().nullish().catch(undefined),
    tasks: z.array(z.unknown()).optional().catch(undefined),
  }),
  z.object({
    type: z.literal("rate_limit_event"),
    rate_limit_info: z.object({ status: z.string(), resetsAt: count }),
  }),
  z.object({ type: z.literal("assistant"), message }),
  z.object({ type: z.literal("user"), message }),
  z.object({
    type: z.literal("stream_event"),
    event: z.object({ message: message.optional(), usage: tokens.nullish() }),
  }),
  result,
]);

const SANDBOX_REFUSAL = /^(Exit code \d+\n)?(bwrap|apply-seccomp):/;
const COUNTS = ["inputTokens", "cachedTokens", "outputTokens"] as const;

export function claudeReader(pass: Pass, progress: Progress): EventReader {
  // One message is announced several times, with counts that only grow.
  const counted = new Map<string, Usage>();
  const guardedCalls = new Set<string | undefined>();
  const commands = new Set<string | undefined>();
  let [streaming, backgrounded, refusals] = ["", 0, 0];
  let resetsAt: Date | undefined;
  const tally = (id: string, reported: z.output<typeof tokens> | null | undefined) => {
    if (!reported) return;
    const before = counted.get(id) ?? usageOf({});
    const now = larger(before, usageOf(reported));
    counted.set(id, now);
    for (const key of COUNTS) {
      const growth = now[key] - before[key];
      if (growth > 0) progress.usage = { ...progress.usage, [key]: progress.usage[key] + growth };
    }
  };

  return {
    read(json) {
      const event = claudeEvent.safeParse(json).data;
      if (event?.type === "stream_event") {
        streaming = event.event.message?.id ?? streaming;
        tally(streaming, event.event.message?.usage ?? event.event.usage);
        return false;
      }
      if (event?.type === "assistant") {
        progress.finished = false;
        refusals = 0;
        progress.text = event.message.content.findLast((part) => part.text)?.text ?? progress.text;
        tally(event.message.id ?? "", event.message.usage);
        for (const { id, name = "" } of event.message.content) {
          if (GUARDED_TOOLS.includes(name)) guardedCalls.add(id);
          if (name === "Bash") commands.add(id);
        }
      } else if (event?.type === "user") {
        for (const { tool_use_id, is_error, content } of event.message.content) {
          commands.delete(tool_use_id);
          if (!guardedCalls.delete(tool_use_id)) continue;
          progress.acted ||= !is_error;
          // An installed bubblewrap passes Claude Code's own check even where it cannot start.
          if (
            pass.sandbox &&
            !pass.confinement &&
            is_error &&
            typeof content === "string" &&
            SANDBOX_REFUSAL.test(content)
          )
            progress.failure ??= noSandbox("claude", content);
        }
      } else if (event?.type === "system") {
        if (event.subtype === "init") progress.model = event.model ?? progress.model;
        if (event.subtype === "init" || event.status === "requesting") progress.finished = false;
        if (event.subtype === "background_tasks_changed") backgrounded = event.tasks?.length ?? 0;
        // Left alone, Claude Code retries a refused key for three minutes.
        if (event.error_status === 401 && ++refusals >= MOST_REFUSALS)
          progress.failure ??= notLoggedIn("claude", "the API answered 401.");
      } else if (event?.type === "rate_limit_event") {
        const { status, resetsAt: seconds } = event.rate_limit_info;
        resetsAt = status === "rejected" && seconds ? new Date(seconds * 1000) : undefined;
      } else if (event?.type === "result") {
        commands.clear();
        finish(event, pass, progress, resetsAt);
      }
      progress.busy = commands.size + backgrounded > 0;
      return true;
    },
  };
}

function finish(event: z.output<typeof result>, pass: Pass, progress: Progress, resetsAt?: Date): void {
  progress.finished = true;
  progress.text = event.result ?? progress.text;
  if (pass.outputSchema) progress.structured = event.structured_output ?? progress.structured;
  const sum = (key: keyof (typeof event.modelUsage)[string]) =>
    Object.values(event.modelUsage).reduce((total, each) => total + (each[key] ?? 0), 0);
  const ofAllModels = usageOf({
    input_tokens: sum("inputTokens") + sum("cacheCreationInputTokens"),
    cache_read_input_tokens: sum("cacheReadInputTokens"),
    output_tokens: sum("outputTokens"),
  });
  progress.usage = {
    ...larger(larger(progress.usage, usageOf(event.usage ?? {})), ofAllModels),
    costUsd: event.total_cost_usd ?? null,
  };
  if (event.subtype === "error_max_budget_usd") {
    progress.failure ??= overBudget("claude");
  } else if (event.is_error || event.subtype?.startsWith("error")) {
    const detail = event.result || event.errors.join("\n") || (event.subtype ?? "");
    progress.failure ??= reportedError("claude", detail, event.api_error_status, resetsAt);
  }
}

function usageOf(reported: z.output<typeof tokens>): Usage {
  return {
    inputTokens: (reported.input_tokens ?? 0) + (reported.cache_creation_input_tokens ?? 0),
    cachedTokens: reported.cache_read_input_tokens ?? 0,
    outputTokens: reported.output_tokens ?? 0,
    costUsd: null,
  };
}

function larger(a: Usage, b: Usage): Usage {
  return { ...a, ...Object.fromEntries(COUNTS.map((key) => [key, Math.max(a[key], b[key])])) };
}
