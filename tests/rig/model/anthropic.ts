import { existsSync } from "node:fs";
import { fromRoleLine, type Protocol } from "./protocol.ts";
import type { Action } from "./steps.ts";

interface Block {
  type: string;
  text?: string;
  tool_use_id?: string;
  content?: string | Block[];
}
interface Body {
  model: string;
  system?: string | Block[];
  messages: { role: string; content: string | Block[] }[];
  tools?: { name: string; input_schema?: unknown }[];
  metadata?: { user_id?: string };
  output_config?: { effort?: string };
}

const blocks = (content: string | Block[] = []): Block[] =>
  typeof content === "string" ? [{ type: "text", text: content }] : content;
const texts = (content?: string | Block[]) => blocks(content).flatMap(({ text }) => text ?? []);

/** Anthropic's Messages API, as far as Claude Code uses it. */
export const anthropic: Protocol<Body> = {
  session: (body) => (body.tools?.length ? body.metadata?.user_id : undefined),

  opening(body) {
    const content = body.messages.flatMap((message) => blocks(message.content));
    const everything = [...texts(body.system), ...texts(content)];
    const typed = body.messages
      .filter(({ role }) => role === "user")
      .flatMap((message) => texts(message.content));
    return {
      engine: "claude",
      instructions: fromRoleLine(everything),
      prompt: typed.filter((text) => !/^(<system-reminder>|\[Image)/.test(text)).join("\n"),
      cwd: /working directory: (.+)/i.exec(everything.join("\n"))?.[1] ?? "",
      model: body.model,
      effort: body.output_config?.effort,
      tools: body.tools?.map(({ name }) => name) ?? [],
      images: content.filter(({ type }) => type === "image").length,
      outputSchema: body.tools?.find(({ name }) => name === "StructuredOutput")?.input_schema,
    };
  },

  resultOf(body, id) {
    const result = body.messages
      .flatMap(({ content }) => blocks(content))
      .find((block) => block.tool_use_id === id);
    return result && texts(result.content).join("\n");
  },

  // Claude Code refuses to overwrite a file that the model has not read.
  preparation: (action) =>
    action.kind === "write" && existsSync(action.path) ? { kind: "read", path: action.path } : undefined,

  reply({ id, action, figures, pass }) {
    const call = toolCall(action);
    const usage = { input_tokens: figures.input, cache_read_input_tokens: figures.cached, output_tokens: 1 };
    const message = {
      id: `msg_${id}`,
      type: "message",
      role: "assistant",
      model: pass.model,
      content: [],
      usage,
    };
    const [content_block, delta] = call
      ? [
          { type: "tool_use", id, name: call.name, input: {} },
          { type: "input_json_delta", partial_json: JSON.stringify(call.input) },
        ]
      : [
          { type: "text", text: "" },
          { type: "text_delta", text: action.kind === "say" ? action.text : "" },
        ];
    return [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      {
        type: "message_delta",
        delta: { stop_reason: call ? "tool_use" : "end_turn" },
        usage: { output_tokens: figures.output },
      },
      { type: "message_stop" },
    ];
  },
};

function toolCall(action: Action): { name: string; input: unknown } | undefined {
  switch (action.kind) {
    case "write":
      return { name: "Write", input: { file_path: action.path, content: action.text } };
    case "read":
      return { name: "Read", input: { file_path: action.path } };
    case "shell":
      return { name: "Bash", input: { command: action.command } };
    case "answer":
      return { name: "StructuredOutput", input: action.json };
    default:
      return action.kind === "tool" ? action : undefined;
  }
}
