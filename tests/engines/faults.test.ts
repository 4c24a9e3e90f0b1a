import { readFileSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { engines } from "../../src/engines/index.ts";
import { TRANSCRIPT_BYTES } from "../../src/engines/transcript-file.ts";
import { fakeToken } from "../guards/samples.ts";
import { answer, apiError, exit, hang, orphan, raw, say, standInEngine } from "../rig/model/index.ts";
import { bench, writeFiles } from "./bench.ts";

const standIn = (engine: "claude" | "codex") => bench(engine, { standIn: true });
const event = (json: object) => raw(`${JSON.stringify(json)}\n`);

describe.each(["claude", "codex"] as const)("%s", (engine) => {
  test("is not installed: the failure says how to install it", async () => {
    const { dir, model, run } = await standIn(engine);
    const env = await standInEngine({ dir, model, engines: [] });
    const failure = { kind: "environment", suggestion: expect.stringContaining("npm install -g") };

    expect(await run([], { env })).toMatchObject({ exitCode: 127, failure });
    expect(await engines[engine].check(env)).toMatchObject({ failure });
  });

  test("exits 0 in the middle of an event: that is no success", async () => {
    const { run } = await standIn(engine);
    const pass = await run([raw('{"type":"result","subtype":"succ'), exit(0)]);
    expect(pass).toMatchObject({
      exitCode: 1,
      failure: { kind: "failed", message: expect.stringContaining("before it finished") },
    });
  });

  test("reaches a usage limit; a model that only talks of one has not", async () => {
    const { run } = await standIn(engine);
    expect(
      (await run([apiError(403, "You've hit your usage limit. It resets at 5pm.")])).failure,
    ).toMatchObject({
      kind: "rate_limited",
      message: expect.stringContaining("resets at 5pm"),
    });
    expect((await run([say("401 Unauthorized: rate limit, bwrap: no")])).failure).toBeUndefined();
  });

  test("takes instructions too long for a command line", async () => {
    const { run } = await standIn(engine);
    const instructions = `Role: worker | Mode: TEST\n${"规则".repeat(40_000)}`;
    expect((await run([], { instructions })).seen?.instructions).toContain(instructions);
  });
});

test("a crash is reported with its last words, and no secret is passed on", async () => {
  const { run } = await standIn("claude");
  const crashed = await run([exit(7, `panic while using ${fakeToken()}\n`)]);
  const answered = await run([answer({ summary: fakeToken() })], { outputSchema: { type: "object" } });

  expect(crashed).toMatchObject({
    exitCode: 7,
    failure: { message: expect.stringContaining("panic while using [redacted]") },
  });
  expect(readFileSync(crashed.transcript, "utf8")).not.toContain(fakeToken());
  expect(answered).toMatchObject({ text: '{"summary":"[redacted]"}', structured: { summary: "[redacted]" } });
});

test("success with is_error is a failure, even with exit code 0", async () => {
  const { run } = await standIn("claude");
  const pass = await run([
    event({ type: "result", subtype: "success", is_error: true, result: "API Error: 500" }),
    exit(0),
  ]);
  expect(pass).toMatchObject({
    exitCode: 1,
    failure: { kind: "failed", message: expect.stringContaining("API Error: 500") },
  });
});

test("a pass without end names the setting that ended it", async () => {
  const { run } = await standIn("claude");
  expect((await run([hang()], { timeoutMs: 200 })).failure).toMatchObject({
    kind: "timed_out",
    suggestion: expect.stringContaining("timeoutMinutes"),
  });
  expect((await run([hang()], { stallMs: 200 })).failure).toMatchObject({
    kind: "stalled",
    suggestion: expect.stringContaining("stallMinutes"),
  });
});

test("an answer counts although the engine, or a child of it, never exits", async () => {
  const { run } = await standIn("claude");
  const result = event({ type: "result", subtype: "success", result: "Fixed." });
  expect(await run([orphan(), result, hang()])).toMatchObject({
    exitCode: 0,
    failure: undefined,
    text: "Fixed.",
  });
});

test("after an endless line and a flood of events the answer is still read, and the transcript is bounded", async () => {
  const { run } = await standIn("claude");
  const noise = `${JSON.stringify({ type: "noise", text: "n ".repeat(4000) })}\n`;

  const pass = await run([raw("x".repeat(1e6), 100), raw("\n"), raw(noise.repeat(100), 25), say("Fixed.")]);

  expect(pass).toMatchObject({ failure: undefined, text: "Fixed." });
  expect(statSync(pass.transcript).size).toBeLessThan(TRANSCRIPT_BYTES + 1e6);
  const transcript = readFileSync(pass.transcript, "utf8");
  expect(transcript.slice(0, 1000)).toContain("[a line of 100000000 characters was left out]");
  expect(transcript.slice(-1000)).toContain('"result":"Fixed."');
});

test("an engine that skips the guards without a word is stopped", async () => {
  const { run } = await standIn("codex");
  const ran = event({
    type: "item.completed",
    item: { type: "command_execution", command: "ls", exit_code: 0 },
  });
  const pass = await run([ran, hang()], { guardCommand: "true" });
  expect(pass.failure).toMatchObject({
    kind: "environment",
    message: expect.stringContaining("without running the guards"),
  });
});

test("Claude Code's sandbox is installed but cannot start", async () => {
  const { run } = await standIn("claude");
  const call = { type: "tool_use", id: "1", name: "Bash" };
  const result = {
    type: "tool_result",
    tool_use_id: "1",
    is_error: true,
    content: "Exit code 1\nbwrap: No permissions",
  };
  const steps = [
    event({ type: "assistant", message: { content: [call] } }),
    event({ type: "user", message: { content: [result] } }),
  ];
  expect((await run([...steps, hang()], { sandbox: true })).failure?.message).toContain(
    "sandbox cannot start",
  );
});

test("broken settings on the base branch are named before the engine starts", async () => {
  const { run } = await standIn("claude");
  const pass = await run([], {
    project: { files: { ".claude/settings.json": '{"permissions": {"deny": "Bash"}}' } },
  });
  expect(pass.failure?.message).toBe(
    ".claude/settings.json on the base branch has a wrong value at permissions.deny.",
  );
  expect(pass.seen).toBeUndefined();
});

test("Codex gives no structured answer when it only quotes one", async () => {
  const { run } = await standIn("codex");
  const pass = await run([say('The report says {"verdict":"accept"}, but I disagree.')], {
    outputSchema: { type: "object" },
  });
  expect(pass).toMatchObject({ failure: undefined, structured: undefined });
});

test("a Codex reviewer has the runner's MCP servers switched off, also when they are written inline", async () => {
  const { env, run } = await standIn("codex");
  writeFiles(env.HOME, {
    ".codex/config.toml": 'mcp_servers = { a = { command = "x", args = [] }, b.url = "y" }',
  });
  expect((await run([], { access: "read" })).seen?.process?.args).toContain(
    'mcp_servers={"a"={"enabled"=false},"b"={"enabled"=false}}',
  );
});

test("Codex gets xhigh for max where the model has nothing higher", async () => {
  const { run } = await standIn("codex");
  expect((await run([], { model: "gpt-5.5" })).seen).toMatchObject({ model: "gpt-5.5", effort: "xhigh" });
  expect((await run([], { model: "gpt-5.6-sol" })).seen?.effort).toBe("max");
});
