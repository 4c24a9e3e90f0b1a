import { stripVTControlCharacters } from "node:util";
import type * as z from "zod";
import { jsonObject } from "../text/lines.ts";
import { claudeEvent } from "./claude/events.ts";
import { codexEvent } from "./codex/events.ts";

const OUTPUT_LINES = 6;
const LINE_WIDTH = 200;

/** A transcript line of either engine as a person would read it, or nothing if it is only bookkeeping. */
export function describeEvent(line: string): string | undefined {
  const json = jsonObject(line);
  const text = json
    ? (describeClaude(claudeEvent.safeParse(json).data) ?? describeCodex(codexEvent.safeParse(json).data))
    : line;
  // A model's or a command's text must not drive the reader's terminal.
  const printable = stripVTControlCharacters(text ?? "").replace(/[^\P{Cc}\n\t]/gu, "");
  return printable.trimEnd() || undefined;
}

function describeClaude(event: z.output<typeof claudeEvent> | undefined): string | undefined {
  switch (event?.type) {
    case "system":
      if (event.subtype === "api_retry") return `Retrying (${event.error_status ?? "no answer"})`;
      return event.subtype === "init" ? `Claude Code started (${event.model ?? "default model"})` : undefined;
    case "assistant":
    case "user":
      return event.message.content
        .map(({ type, text, name, input, content, is_error }) => {
          if (type === "tool_use") return call(name ?? "Tool", subjectOf(input ?? {}));
          if (type !== "tool_result") return text;
          const output = typeof content === "string" ? content : content.map((part) => part.text).join("\n");
          return excerpt(is_error ? `Error: ${output}` : output);
        })
        .filter(Boolean)
        .join("\n");
    case "result":
      if (event.is_error) return `Failed: ${event.result || event.errors.join("; ") || event.subtype}`;
      return `Finished ($${(event.total_cost_usd ?? 0).toFixed(2)})`;
    default:
      return undefined;
  }
}

function describeCodex(event: z.output<typeof codexEvent> | undefined): string | undefined {
  switch (event?.type) {
    case "thread.started":
      return "Codex started";
    case "item.started":
      return event.item.command && call("Shell", event.item.command);
    case "item.completed": {
      const { type, text, message, aggregated_output, exit_code, changes, server, tool, query } = event.item;
      if (type === "command_execution")
        return excerpt(`${exit_code ? `Exit ${exit_code}: ` : ""}${aggregated_output ?? ""}`);
      if (changes) return call("Edit", changes.map(({ path }) => path).join(", "));
      if (tool) return call(server ?? "Tool", tool);
      return query ? call("Search", query) : (text ?? message);
    }
    case "turn.completed":
      return `Finished (${event.usage.input_tokens + event.usage.output_tokens} tokens)`;
    case "turn.failed":
      return `Failed: ${event.error.message}`;
    default:
      return event?.message;
  }
}

function subjectOf(input: Record<string, unknown>): string {
  const subject = input.command ?? input.file_path ?? input.pattern ?? input.url ?? input.query;
  return typeof subject === "string" ? subject : JSON.stringify(input);
}

function call(tool: string, subject: string): string {
  const [first = ""] = subject.split("\n", 1);
  const shown = first.slice(0, LINE_WIDTH);
  return `> ${tool}: ${shown}${shown.length < subject.length ? " …" : ""}`;
}

function excerpt(output: string): string {
  const lines = output.trimEnd().split("\n");
  const more = lines.length > OUTPUT_LINES ? [`… ${lines.length - OUTPUT_LINES} more lines`] : [];
  return [...lines.slice(0, OUTPUT_LINES), ...more]
    .map((line) => `  ${line.slice(0, LINE_WIDTH)}`)
    .join("\n");
}
