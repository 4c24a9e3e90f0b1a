import { dirname } from "node:path";
import { fromRoleLine, type Protocol, type Turn } from "./protocol.ts";

interface Part {
  type: string;
  text?: string;
}
interface Tool {
  type: string;
  name?: string;
  tools?: Tool[];
}
interface Body {
  model: string;
  prompt_cache_key?: string;
  input: { role?: string; content?: Part[]; call_id?: string; output?: string | Part[]; tools?: Tool[] }[];
  tools?: Tool[];
  reasoning?: { effort?: string };
  text?: { format?: { schema?: unknown } };
}

const texts = (parts: Part[] = []) => parts.flatMap(({ text }) => text ?? []);
const names = (tools: Tool[] = []): string[] =>
  tools.flatMap((tool) => [tool.name ?? tool.type, ...names(tool.tools)]);
const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** OpenAI's Responses API, as far as Codex uses it. */
export const openai: Protocol<Body> = {
  session: (body) => body.prompt_cache_key,

  opening(body) {
    const everything = body.input.flatMap(({ content }) => texts(content));
    const typed = body.input.findLast(({ role }) => role === "user")?.content ?? [];
    return {
      engine: "codex",
      instructions: fromRoleLine(everything),
      prompt: texts(typed).at(-1) ?? "",
      cwd: /<cwd>(.+?)<\/cwd>/.exec(everything.join("\n"))?.[1] ?? "",
      model: body.model,
      effort: body.reasoning?.effort,
      tools: [...names(body.tools), ...body.input.flatMap(({ tools }) => names(tools))],
      images: typed.filter(({ type }) => type === "input_image").length,
      outputSchema: body.text?.format?.schema,
    };
  },

  resultOf(body, id) {
    const output = body.input.find((item) => item.call_id === id && item.output !== undefined)?.output;
    return Array.isArray(output) ? texts(output).join("\n") : output;
  },

  reply(turn) {
    const { input, cached, output } = turn.figures;
    const usage = {
      input_tokens: input + cached,
      input_tokens_details: { cached_tokens: cached },
      output_tokens: output,
      total_tokens: input + cached + output,
    };
    const id = `resp_${turn.id}`;
    return [
      { type: "response.created", response: { id } },
      { type: "response.output_item.done", output_index: 0, item: outputItem(turn) },
      { type: "response.completed", response: { id, usage } },
    ];
  },
};

function outputItem({ id, action, pass }: Turn): object {
  const call = (name: string, input: object) => ({
    type: "function_call",
    call_id: id,
    name,
    arguments: JSON.stringify(input),
  });
  // Today's models are offered one tool, `exec`, whose JavaScript calls the others.
  const nested = pass.tools.includes("exec");
  const freeform = (name: string, input: string) => ({ type: "custom_tool_call", call_id: id, name, input });
  const script = (name: string, input: unknown) =>
    freeform(
      "exec",
      `// @exec: {"yield_time_ms": 150000}\nconst result = await tools.${name}(${JSON.stringify(input)});\ntext(result?.output ?? result);`,
    );
  const use = (name: string, input: object) => (nested ? script(name, input) : call(name, input));
  const run = (cmd: string) => use("exec_command", { cmd, login: false, yield_time_ms: 30_000 });
  const message = (text: string) => ({
    type: "message",
    role: "assistant",
    id: `msg_${id}`,
    content: [{ type: "output_text", text }],
  });
  switch (action.kind) {
    case "write": {
      const { path, text } = action;
      // A patch can only make files of whole lines.
      if (!(nested || pass.tools.includes("apply_patch")) || !text.endsWith("\n") || text.includes("\r"))
        return run(`mkdir -p ${quoted(dirname(path))} && printf %s ${quoted(text)} > ${quoted(path)}`);
      const lines = text
        .slice(0, -1)
        .split("\n")
        .map((line) => `+${line}`);
      const input = ["*** Begin Patch", `*** Add File: ${path}`, ...lines, "*** End Patch"].join("\n");
      return nested ? script("apply_patch", input) : freeform("apply_patch", input);
    }
    case "read":
      return run(`cat ${quoted(action.path)}`);
    case "shell":
      return run(action.command);
    case "tool":
      return use(action.name, action.input);
    case "answer":
      return message(JSON.stringify(action.json));
    default:
      return message(action.kind === "say" ? action.text : "");
  }
}
