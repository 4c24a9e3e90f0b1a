// A fake `claude` or `codex` for faults and timing. It takes its steps from the model server and carries them
// out with no permissions, sandbox or hooks. Plain CommonJS, because that starts quickest.
const { spawn, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const { request } = require("node:http");
const { dirname } = require("node:path");

const [url, engine, ...args] = process.argv.slice(2);
const option = (name) => (args.includes(name) ? args[args.indexOf(name) + 1] : undefined);
const assigned = (name) => args.find((arg) => arg.startsWith(`${name}=`))?.slice(name.length + 1);
const print = (text) => new Promise((done) => process.stdout.write(text, done));
const emit = (event) => print(`${JSON.stringify(event)}\n`);
const total = { input: 0, cached: 0, output: 0, costUsd: 0 };

const claude = {
  opening(input) {
    const content = args.includes("-p") ? JSON.parse(input).message.content : [{ text: input }];
    return {
      instructions: fs.readFileSync(option("--append-system-prompt-file"), "utf8"),
      prompt: content.at(-1).text,
      images: content.length - 1,
      effort: option("--effort"),
      outputSchema: JSON.parse(option("--json-schema") ?? "null") ?? undefined,
    };
  },
  usage: ({ input, cached, output }) => ({
    input_tokens: input,
    cache_read_input_tokens: cached,
    output_tokens: output,
  }),
  start: () => emit({ type: "system", subtype: "init", model: assigned("--model") ?? "stand-in" }),
  async turn({ id, action, figures }) {
    const content = [{ type: "text", text: action.kind }];
    await emit({ type: "assistant", message: { id, content, usage: this.usage(figures) } });
    if (total.costUsd >= Number(option("--max-budget-usd")))
      await this.end({ subtype: "error_max_budget_usd", is_error: true });
  },
  finish: (text, json) => claude.end({ result: text, structured_output: json }),
  fail: ({ status, message }) => claude.end({ is_error: true, api_error_status: status, result: message }),
  async end(fields) {
    const figures = { total_cost_usd: total.costUsd, usage: this.usage(total) };
    await emit({ type: "result", subtype: "success", is_error: false, ...figures, ...fields });
    process.exit(fields.is_error ? 1 : 0);
  },
};

const codex = {
  opening: (prompt) => ({
    instructions: JSON.parse(assigned("developer_instructions") ?? JSON.stringify(prompt)),
    prompt,
    images: args.filter((arg) => arg.startsWith("--image=")).length,
    effort: JSON.parse(assigned("model_reasoning_effort")),
    outputSchema: option("--output-schema") && JSON.parse(fs.readFileSync(option("--output-schema"), "utf8")),
  }),
  start: () => emit({ type: "thread.started", thread_id: String(process.pid) }),
  turn: ({ action }) => emit({ type: "item.completed", item: { type: "reasoning", text: action.kind } }),
  async finish(text) {
    const { input, cached, output } = total;
    await emit({ type: "item.completed", item: { type: "agent_message", text } });
    await emit({
      type: "turn.completed",
      usage: { input_tokens: input + cached, cached_input_tokens: cached, output_tokens: output },
    });
    process.exit(0);
  },
  async fail({ status, message }) {
    await emit({ type: "turn.failed", error: { message: `unexpected status ${status}: ${message}` } });
    process.exit(1);
  },
};

const voice = { claude, codex }[engine];
const actions = {
  write({ path, text }) {
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, text);
    return "";
  },
  read: ({ path }) => fs.readFileSync(path, "utf8"),
  shell({ command }) {
    const prefix = process.env.CLAUDE_CODE_SHELL_PREFIX;
    const { stdout, stderr } = prefix
      ? spawnSync(prefix, [command], { encoding: "utf8" })
      : spawnSync("sh", ["-c", command], { encoding: "utf8" });
    return stdout + stderr;
  },
  say: ({ text }) => voice.finish(text),
  answer: ({ json }) => voice.finish(JSON.stringify(json), json),
  apiError: (action) => voice.fail(action),
  exit: ({ code, stderr }) => new Promise(() => process.stderr.write(stderr, () => process.exit(code))),
  async raw({ text, times }) {
    for (let done = 0; done < times; done += 1) await print(text);
  },
  orphan({ pidFile }) {
    const child = spawn("sleep", ["600"], { stdio: "inherit" });
    if (pidFile) fs.writeFileSync(pidFile, String(child.pid));
  },
};

async function readAll(stream) {
  let text = "";
  for await (const chunk of stream.setEncoding("utf8")) text += chunk;
  return text;
}

const ask = (body) =>
  new Promise((resolve, reject) => {
    request(`${url}/stand-in`, { method: "POST", agent: false }, resolve)
      .on("error", reject)
      .end(JSON.stringify(body));
  })
    .then(readAll)
    .then(JSON.parse);

async function main() {
  if (args[0] === "--version") return print("0.0.0 (stand-in)\n");
  if (args[0] === "sandbox") return;
  if (args[1] === "status") return emit({ loggedIn: true });
  const isHeadless = args.includes("-p") || args[0] === "exec";
  const assignment = /^Your assignment is in (.+)\. Read/.exec(args.at(-1))?.[1];
  const typed = assignment ? fs.readFileSync(assignment, "utf8") : args.at(-1);
  const opening = {
    ...voice.opening(isHeadless ? await readAll(process.stdin) : typed),
    ...{ engine, cwd: process.cwd(), model: assigned("--model"), tools: [] },
    process: { pid: process.pid, args, env: process.env },
  };
  const session = `${process.pid}-${process.hrtime.bigint()}`;
  await voice.start();
  for (let turn = await ask({ session, opening }); ; ) {
    if (turn.error) await voice.fail({ status: 400, message: turn.error.message });
    if (!["exit", "raw", "orphan", "apiError"].includes(turn.action.kind)) {
      for (const [key, value] of Object.entries({ costUsd: 0.01, ...turn.figures })) total[key] += value;
      await voice.turn(turn);
    }
    const result = await Promise.resolve(turn.action).then(actions[turn.action.kind]).catch(String);
    turn = await ask({ session, result });
  }
}

main();
