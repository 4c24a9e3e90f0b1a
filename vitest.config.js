import { readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

const markdownAsText = {
  name: "markdown-as-text",
  load: (id) => (id.endsWith(".md") ? `export default ${JSON.stringify(readFileSync(id, "utf8"))}` : null),
};

export default defineConfig({
  plugins: [markdownAsText],
  test: {
    include: ["tests/**/*.test.ts"],
    globalSetup: ["tests/support/build-first.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: "100%",
    // GitHub's workflow packages import JSON and folders in ways that Node cannot load unaided.
    server: { deps: { inline: [/@actions\/(workflow-parser|expressions|languageservice)/] } },
  },
});
