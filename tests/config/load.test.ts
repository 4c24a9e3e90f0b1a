import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.ts";
import { filesInFolder } from "../../src/config/project-files.ts";
import { configSchema } from "../../src/config/schema.ts";
import { Problem } from "../../src/text/problem.ts";
import { execute, folderWith, packageRoot } from "../support/project.ts";

const JSON_FILE = ".dangeresque/config.json";
const YAML_FILE = ".dangeresque/config.yml";
const load = (files, env = {}) => loadConfig(filesInFolder(folderWith(files).root), env);
const loadJson = (settings, env) => load({ [JSON_FILE]: settings }, env);
const refusal = (loading) =>
  loading.then(
    () => "accepted",
    (problem) => `${problem.type}: ${problem.message}\n${problem.suggestion}`,
  );

describe("a config reads like a clean one", () => {
  const sources = {
    [JSON_FILE]:
      '// ours\n{\n  "engine": "Codex", /* for now */\n  "verify": {"commands": [{"name": "größe", "cmd": "curl http://x/*",},]},\n  "model": null,\n}\n',
    [YAML_FILE]:
      "# ours\nengine: Codex\nmodel:\nverify:\n  commands:\n    - name: größe\n      cmd: curl http://x/*\n",
  };
  const forms = {
    "UTF-8": (text) => text,
    "a BOM and CRLF": (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
    "UTF-16 LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    "UTF-16 BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    "UTF-16 without a BOM": (text) => Buffer.from(text, "utf16le"),
  };
  const clean = configSchema.parse({
    engine: "codex",
    verify: { commands: [{ name: "größe", cmd: "curl http://x/*" }] },
  });

  test.each(Object.keys(forms))("saved with %s", async (form) => {
    for (const [path, text] of Object.entries(sources)) {
      expect(await load({ [path]: forms[form](text) })).toEqual({ config: clean, warnings: [], path });
    }
  });
});

test("with both files, the JSON one counts and the other is named", async () => {
  const { config, warnings } = await load({ [JSON_FILE]: { maxRounds: 1 }, [YAML_FILE]: "maxRounds: 2" });
  expect(config.maxRounds).toBe(1);
  expect(warnings).toEqual([expect.stringContaining("config.yml is ignored")]);
});

test("an unknown key at any depth warns with the nearest known one", async () => {
  const { warnings } = await loadJson({
    $schema: "./config.schema.json",
    _doc: "a note",
    engnie: "codex",
    maxFiles: 2,
    verify: { commands: [{ name: "test", cmd: "true", timeoutMs: 5 }] },
    modes: { DOCS: { changeCode: true } },
  });
  expect(warnings).toEqual(
    [
      ["engnie", "engine"],
      ["maxFiles", "scope.opportunistic.maxFiles"],
      ["verify.commands[0].timeoutMs", "verify.commands[0].timeout_ms"],
      ["modes.DOCS.changeCode", "modes.DOCS.changesCode"],
    ].map(([typed, meant]) => `${JSON_FILE}: unknown key "${typed}" is ignored. Did you mean "${meant}"?`),
  );
});

test.each([
  [{ engine: "gemini" }, '"engine" must be one of claude, codex, not "gemini"', '"engine": "codex"'],
  [{ maxRounds: 0 }, '"maxRounds" must be at least 1, not 0', '"maxRounds": 2'],
  [{ closeIssue: "no" }, '"closeIssue" must be true or false, not "no"', '"closeIssue": true'],
  [{ allowedBots: "ci[bot]" }, '"allowedBots" must be a list', '"allowedBots": ["'],
  [{ setup: ["npm ci"] }, '"setup[0]" must be keys with values', '"setup": [{"name"'],
  [
    { verify: { commands: [{ name: "test", command: "true" }] } },
    '"verify.commands[0].cmd" is missing',
    '"cmd": "npm test"',
  ],
  [{ modes: { "my mode": {} } }, `"modes['my mode']" is no valid name`, '"modes": {"DOCS"'],
])("%j stops with the file, the key and an example", async (settings, fault, example) => {
  const said = await refusal(loadJson(settings));
  expect(said).toContain(`config: ${JSON_FILE}: ${fault}`);
  expect(said).toContain(`For example: ${example}`);
});

test.each([
  [JSON_FILE, '{\n  "engine": "codex"\n  "effort": "low"\n}', /line 3: comma expected/],
  [JSON_FILE, "{\n  “engine”: “codex”\n}", /line 2.*curly quotes/s],
  [JSON_FILE, '{"verify": {"commands": []},\n"verify": {}}', /line 2: "verify" is set twice/],
  [YAML_FILE, "```yaml\nengine: codex\n```", /Remove the ``` lines/],
  [JSON_FILE, "[]", /must hold keys and their values, not a list/],
  [YAML_FILE, "verify:\n\tenabled: false", /line 2.*spaces, not tabs/s],
  [YAML_FILE, "testPaths:\n  - **/*.spec.js", /quotes round a value that starts with \*/],
])("broken syntax in %s is explained: %j", async (path, text, expected) => {
  expect(await refusal(load({ [path]: text }))).toMatch(expected);
});

test("a legacy code page is refused in a value, and harmless in a comment", async () => {
  const latin1 = (text) => load({ [YAML_FILE]: Buffer.from(text, "latin1") });
  expect(await refusal(latin1("engine: codex\nbaseBranch: größe"))).toMatch(
    /line 2.*Save the file as UTF-8/s,
  );
  expect((await latin1("engine: codex # größer")).config.engine).toBe("codex");
});

test("whatever the values, a config loads or is refused in words", async () => {
  const keys = fc.constantFrom(
    ...Object.keys(configSchema.shape),
    "worker",
    "engineDefaults",
    "constructor",
    "__proto__",
  );
  await fc.assert(
    fc.asyncProperty(fc.dictionary(keys, fc.jsonValue(), { maxKeys: 3 }), async (settings) => {
      const files = { read: async (path) => (path === JSON_FILE ? JSON.stringify(settings) : undefined) };
      const outcome = await loadConfig(files, {}).catch((error) => error);
      expect(
        outcome instanceof Problem || configSchema.safeParse(outcome.config).success,
        String(outcome),
      ).toBe(true);
    }),
    { numRuns: 300 },
  );
});

test("DANGERESQUE_ENGINE overrides the engine", async () => {
  expect((await loadJson({ engine: "claude" }, { DANGERESQUE_ENGINE: "Codex" })).config.engine).toBe("codex");
  expect((await loadJson({ engine: "codex" }, { DANGERESQUE_ENGINE: "" })).config.engine).toBe("codex");
  expect(await refusal(load({}, { DANGERESQUE_ENGINE: "gpt" }))).toContain(
    "DANGERESQUE_ENGINE must be one of",
  );
});

describe("a config of the command-line tool", () => {
  test("adds its tools to the defaults", async () => {
    const { config } = await loadJson({
      allowedTools: ["Read", "Bash(make *)"],
      disallowedTools: ["WebFetch"],
    });
    const defaults = configSchema.parse({});
    expect(config.allowedTools).toEqual([...defaults.allowedTools, "Bash(make *)"]);
    expect(config.disallowedTools).toEqual([...defaults.disallowedTools, "WebFetch"]);
  });

  test("chooses engines and models by phase", async () => {
    const { config, warnings } = await loadJson({
      engineDefaults: { claude: { model: "opus", effort: "max" }, codex: { model: "big", effort: "high" } },
      worker: { engine: "codex" },
      review: { engine: "claude", panel: false },
      dispatchGate: { enabled: false },
      mergeGate: { enabled: true },
    });
    expect(config).toMatchObject({
      engine: "codex",
      codexModel: "big",
      effort: "high",
      review: { panel: false },
    });
    expect(config).toMatchObject({ reviewEngine: "claude", model: "opus", reviewEffort: "max" });
    expect(warnings).toEqual([expect.stringContaining('"mergeGate" is not enforced')]);
  });

  test("uses its Codex review model only with Codex", async () => {
    const settings = { reviewModel: "sonnet", codexReviewModel: "small" };
    expect((await loadJson(settings)).config.reviewModel).toBe("sonnet");
    expect((await loadJson(settings, { DANGERESQUE_ENGINE: "codex" })).config.reviewModel).toBe("small");
  });
});

describe("the reference", () => {
  const read = (path) => readFileSync(join(packageRoot, path), "utf8");

  test("is generated from the schema as it is now", async () => {
    const checked = await execute(process.execPath, ["scripts/generate-reference.js", "check"], {
      cwd: packageRoot,
    });
    expect(checked).toMatchObject({ code: 0, stderr: "" });
    expect(read("docs/configuration.md")).not.toContain("| undefined |");
  });

  test("gives examples that both the loader and the JSON Schema accept", async () => {
    const schema = JSON.parse(read("config.schema.json"));
    const examples = Object.fromEntries(
      Object.entries(schema.properties).map(([name, key]) => [name, key.examples[0]]),
    );
    const isValid = new Ajv().compile(schema);
    expect((await loadJson(examples)).warnings).toEqual([]);
    expect(isValid({ ...examples, $schema: "./config.schema.json" })).toBe(true);
    expect(isValid({ verify: { comands: [] } })).toBe(false);

    const [, sample] = /```yaml\n(.*?)```/s.exec(read("docs/configuration.md"));
    expect(await load({ [YAML_FILE]: sample })).toMatchObject({
      warnings: [],
      config: { reviewEngine: "codex" },
    });
  });
});

test.each([
  ...["", " \t\r\n\n", "\ufeff", Buffer.from("\ufeff\r\n", "utf16le")].flatMap((text) => [
    [JSON_FILE, text],
    [YAML_FILE, text],
  ]),
  [JSON_FILE, "\ufeff// later\n/* engine: codex */\n"],
  [YAML_FILE, "---\n# engine: codex\n"],
])("an empty %s gives the defaults and a warning (%#)", async (path, text) => {
  expect(await load({ [path]: text })).toEqual({
    config: configSchema.parse({}),
    warnings: [expect.stringContaining(`${path} holds no settings, so the defaults apply`)],
    path,
  });
});

test("no config, or one that holds {}, gives the defaults with no warning", async () => {
  for (const files of [{}, { [JSON_FILE]: "{}" }, { [YAML_FILE]: "{}" }])
    expect(await load(files)).toMatchObject({ config: configSchema.parse({}), warnings: [] });
});
