import { expect, test } from "vitest";
import { configSchema } from "../../src/config/schema.ts";
import { reviewerChoice, workerChoice } from "../../src/run/engine-choice.ts";

test.each([
  [{}, {}, "claude opus", "claude sonnet"],
  [{}, { model: "haiku" }, "claude haiku", "claude sonnet"],
  [{}, { engine: "codex" }, "codex gpt", "codex gpt"],
  [{ reviewEngine: "claude" }, { engine: "codex" }, "codex gpt", "claude sonnet"],
  [{ reviewEngine: "codex", reviewModel: undefined }, {}, "claude opus", "codex gpt"],
])("with the config %j and the options %j, %s works and %s reviews", (settings, options, ...expected) => {
  const config = configSchema.parse({ model: "opus", codexModel: "gpt", reviewModel: "sonnet", ...settings });
  const choices = [workerChoice(config, options), reviewerChoice(config, options)];
  expect(choices.map(({ engine, model }) => `${engine} ${model}`)).toEqual(expected);
});
