import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { inlineToml, overrides, readToml } from "../../src/engines/codex/toml.ts";
import { describeEvent } from "../../src/engines/transcript.ts";
import { withoutTokens } from "../../src/processes/without-tokens.ts";
import { fakeToken, randomText } from "../guards/samples.ts";

test("a pass's environment has no way into GitHub or Actions, and keeps the rest", () => {
  const kept = {
    PATH: "/bin",
    ANTHROPIC_API_KEY: "key",
    GITHUB_REPOSITORY: "a/b",
    HTTPS_PROXY: "http://proxy",
  };
  const dropped =
    "GH_TOKEN GH_ENTERPRISE_TOKEN ACTIONS_RUNTIME_TOKEN ACTIONS_ID_TOKEN_REQUEST_URL INPUT_GITHUB-TOKEN GITHUB_ENV GITHUB_OUTPUT GITHUB_PATH GITHUB_STATE GITHUB_STEP_SUMMARY GIT_ASKPASS PRIVATE_KEY";

  const env = withoutTokens({
    ...kept,
    ...Object.fromEntries(dropped.split(" ").map((name) => [name, "x"])),
    ...{ GITHUB_TOKEN: randomText(40), RENAMED: `token ${randomText(40)}`, ANOTHER: fakeToken() },
    ...{
      GIT_CONFIG_COUNT: "2",
      GIT_CONFIG_KEY_0: "http.extraHeader",
      GIT_CONFIG_VALUE_0: "Authorization: x",
    },
    ...{ GIT_CONFIG_KEY_1: "safe.directory", GIT_CONFIG_VALUE_1: "*" },
  });

  expect(env).toEqual({
    ...kept,
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: "safe.directory",
    GIT_CONFIG_VALUE_0: "*",
  });
});

test("Codex's config becomes one override per table, whatever its layout", () => {
  const toml = `model = "a" # note\r
[mcp_servers."docs.internal"]
args = [ # why
  "a#b", ']',
]
env.NOTE = """
[not.a.table]
"""
[[hooks.Stop]]
command = "x"`;

  expect(overrides(readToml(`\ufeff${toml}`, "config.toml"))).toEqual([
    'model="a"',
    'mcp_servers={"docs.internal"={"args"=["a#b","]"],"env"={"NOTE"="[not.a.table]\\n"}}}',
    'hooks={"Stop"=[{"command"="x"}]}',
  ]);
});

test("any text reaches Codex as it is", () => {
  const text = fc.string({ unit: fc.constantFrom(..."[]{}\"'\\=#.a \n\0\x7f🙂") });
  const property = fc.property(text, text, (key, value) => {
    expect(parse(`a=${inlineToml({ [key]: [value, 1.5, true] })}`)).toEqual({
      a: { [key]: [value, 1.5, true] },
    });
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(inlineToml("\ud800")).toBe('"\ufffd"');
});

test("a broken config of Codex is refused by its line, and not quoted", () => {
  const read = () => readToml('model = "a"\ntoken = "PRIVATE', "config.toml");
  expect(read).toThrow("config.toml cannot be read at line 2");
  expect(read).not.toThrow("PRIVATE");
});

test("a transcript reads as text, without bookkeeping or terminal escapes", () => {
  const said = { type: "assistant", message: { content: [{ type: "text", text: "\x1b[2Jhello\b" }] } };
  const failed = {
    type: "item.completed",
    item: { type: "command_execution", exit_code: 1, aggregated_output: "no\n".repeat(8) },
  };

  expect(describeEvent(JSON.stringify(said))).toBe("hello");
  expect(describeEvent(JSON.stringify(failed))).toBe(`  Exit 1: no\n${"  no\n".repeat(5)}  … 2 more lines`);
  expect(describeEvent('{"type":"turn.started"}')).toBeUndefined();
  expect(describeEvent("a plain warning")).toBe("a plain warning");
});

test("no text makes the reader of transcripts throw", () => {
  const anyText = fc.oneof(fc.json(), fc.string({ unit: fc.constantFrom(..."[]{}\"'\\=#.a \n") }));
  const property = fc.property(anyText, (text) => {
    expect(() => describeEvent(text)).not.toThrow();
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
