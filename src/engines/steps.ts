import { stripVTControlCharacters } from "node:util";
import type * as z from "zod";
import { clip } from "../text/clip.ts";
import { jsonObject } from "../text/lines.ts";
import { claudeEvent } from "./claude/events.ts";
import { codexEvent } from "./codex/events.ts";

const LONGEST_SUBJECT = 200;

/**
 * Turns one pass's transcript lines, of either engine, into the steps that it takes, such as `Edit src/cart.js`.
 * A step holds no file's content, no command's output and none of the model's prose.
 */
export function stepReader(cwd: string): (line: string) => string[] {
  /** Claude Code's calls that have no result yet, by id. */
  const calls = new Map<string | undefined, { isCommand: boolean; step: string }>();

  function brief(subject: string): string {
    const [first = "", ...more] = stripVTControlCharacters(subject)
      .trim()
      .replaceAll(`${cwd}/`, "")
      .split("\n");
    return clip(first, LONGEST_SUBJECT) + (more.length > 0 ? " …" : "");
  }
  const commandStep = (command: string) => `$ ${brief(command)}`;

  function ofClaude(event: z.output<typeof claudeEvent> | undefined): string[] {
    if (event?.type !== "assistant" && event?.type !== "user") return [];
    return event.message.content.flatMap(
      ({ type, id, name = "Tool", input = {}, tool_use_id, is_error, content }) => {
        if (type === "tool_use") {
          const subject = input.command ?? input.file_path ?? input.pattern ?? input.url ?? input.query;
          const text = typeof subject === "string" ? subject : "";
          const step = name === "Bash" ? commandStep(text) : `${brief(name)} ${brief(text)}`.trim();
          calls.set(id, { isCommand: name === "Bash" && !input.run_in_background, step });
          return [step];
        }
        const call = type === "tool_result" ? calls.get(tool_use_id) : undefined;
        if (!call) return [];
        calls.delete(tool_use_id);
        // Claude Code gives an exit code only with what it takes for an error, and `grep` finding nothing is none.
        if (!is_error) return call.isCommand ? [`  no error: ${call.step}`] : [];
        const code = typeof content === "string" ? /^Exit code (\d+)/.exec(content)?.[1] : undefined;
        return [`  ${code ? `exit code ${code}` : "failed or refused"}: ${call.step}`];
      },
    );
  }

  function ofCodex(event: z.output<typeof codexEvent> | undefined): string[] {
    if (event?.type === "item.started") return event.item.command ? [commandStep(event.item.command)] : [];
    if (event?.type !== "item.completed") return [];
    const { command, exit_code: code, changes, server, tool, query } = event.item;
    if (command) {
      const ending = typeof code === "number" ? `exit code ${code}` : "failed or refused";
      return [`  ${ending}: ${commandStep(command)}`];
    }
    if (changes) return changes.map(({ path }) => `Edit ${brief(path)}`);
    if (tool) return [brief(`${server ?? "Tool"} ${tool}`)];
    return query ? [`Search ${brief(query)}`] : [];
  }

  return (line) => {
    const json = jsonObject(line);
    if (!json) return [];
    return [...ofClaude(claudeEvent.safeParse(json).data), ...ofCodex(codexEvent.safeParse(json).data)];
  };
}
